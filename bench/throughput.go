package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
)

// measureWorkload takes all the wanted figures of one workload.
func (r *rig) measureWorkload(ctx context.Context, w workload) error {
	in, err := r.fillSteady(ctx, "in-"+w.name, feed{workload: w, slots: r.Open}, int(float64(r.Events)*w.share))
	if err != nil {
		return err
	}
	if err := r.compareThroughput(ctx, in); err != nil {
		return err
	}
	if err := r.deleteTopics(ctx, in.topic); err != nil || !r.wants("latency") {
		return err
	}
	return r.compareLatency(ctx, in.feed, r.Load*median(r.figures.of(w.name, withUpdates, eventRate)))
}

// fillSteady fills a topic with at least that many events, in whole rounds.
func (r *rig) fillSteady(ctx context.Context, topic string, f feed, events int) (*input, error) {
	return r.fill(ctx, topic, f, (events+f.slots-1)/f.slots+f.length/2)
}

func (r *rig) compareThroughput(ctx context.Context, in *input) error {
	var trials []trial
	ours := toptrace(finalsOnly, "final")
	if r.wants("throughput", "variants") {
		trials = append(trials, trial{ours, in})
	}
	if r.wants("throughput") {
		jvm, err := r.startPeer(in)
		if err != nil {
			return err
		}
		defer jvm.stop()
		if err := r.checkAndWarmUp(ctx, in, ours, jvm.program()); err != nil {
			return err
		}
		trials = append(trials, trial{copyLoop, in}, trial{jvm.program(), in})
	}
	if r.wants("variants", "latency") {
		trials = append(trials, trial{toptrace(withUpdates, "updates"), in})
	}
	if r.wants("variants") {
		rules := filepath.Join(r.Out, "logs", in.name+".decl")
		if err := os.WriteFile(rules, []byte(in.rules(50)), 0o644); err != nil {
			return err
		}
		trials = append(trials, trial{toptrace(withRules, "final", "--rules", rules), in},
			trial{toptrace(withQuietRules, "final", "--rules", rules, "--alert-threshold", "0.999"), in})
	}
	return r.takeTurns(ctx, trials)
}

type trial struct {
	program program
	in      *input
}

// takeTurns interleaves the repeats, so that a machine's drift touches both sides of a ratio.
func (r *rig) takeTurns(ctx context.Context, trials []trial) error {
	for range r.Repeats {
		for _, t := range trials {
			if err := r.withPass(ctx, t.program, t.in, func(p *pass) error { return p.measureSteadyState(ctx) }); err != nil {
				return err
			}
		}
	}
	for _, t := range trials {
		if r.CPUProfile && strings.HasPrefix(t.program.name, finalsOnly) {
			if err := r.withPass(ctx, t.program, t.in, func(p *pass) error { return p.profileSteadyState(ctx) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// measureSteadyState measures from one commit after the ramp-up to a later one,
// stopping short of the topic's end, where partitions run dry one by one.
func (p *pass) measureSteadyState(ctx context.Context) error {
	first, err := p.reach(ctx, p.in.size(p.in.rampUp()))
	if err != nil {
		return err
	}
	nearEnd := p.in.events * 95 / 100
	if first.events >= nearEnd {
		return errors.New("the topic ended before anything was measured: raise --events or --many")
	}
	last, err := p.await(ctx, func(now progress) bool { return now.events >= nearEnd || now.at.Sub(first.at) >= p.Measure })
	if err != nil {
		return err
	}
	peak, err := peakResidentMiB(p.process.cmd.Process.Pid)
	if err := errors.Join(err, p.checkWork(ctx, last.events)); err != nil {
		return err
	}
	events, seconds := float64(last.events-first.events), last.at.Sub(first.at).Seconds()
	p.figures.add(p.in.name, p.program.name,
		reading{eventRate, events / seconds},
		reading{cpuRate, events / (last.cpu - first.cpu)},
		reading{brokerCPURate, events / (last.brokerCPU - first.brokerCPU)},
		reading{peakMemory, peak},
		reading{stretch, seconds})
	if !strings.HasPrefix(p.program.name, withRules) {
		return nil
	}
	alerts, err := p.written(ctx, "alerts")
	p.figures.add(p.in.name, p.program.name, reading{alertRate, float64(alerts) / float64(last.events)})
	return err
}
