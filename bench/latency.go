package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"golang.org/x/sync/errgroup"
)

// settling is how long the load runs before events are timed.
const settling = 1500 * time.Millisecond

// compareLatency offers both programs the same events at the same rate.
func (r *rig) compareLatency(ctx context.Context, f feed, rate float64) error {
	ours := toptrace(withUpdates, "updates")
	for range r.Repeats {
		for _, program := range []program{ours, copyLoop} {
			if err := r.withLivePass(ctx, program, f, func(p *pass) error { return p.measureLatency(ctx, rate) }); err != nil {
				return err
			}
		}
	}
	if !r.CPUProfile {
		return nil
	}
	return r.withLivePass(ctx, ours, f, func(p *pass) error { return p.profileLive(ctx, rate) })
}

// withLivePass gives a program a topic of its own, which holds only the feed's ramp-up.
func (r *rig) withLivePass(ctx context.Context, program program, f feed, use func(*pass) error) error {
	in, err := r.fill(ctx, fmt.Sprintf("live%03d", r.passes), f, f.rampUp())
	if err != nil {
		return err
	}
	if err := r.withPass(ctx, program, in, use); err != nil {
		return err
	}
	return r.deleteTopics(ctx, in.topic)
}

func (p *pass) measureLatency(ctx context.Context, rate float64) error {
	if _, err := p.reach(ctx, p.in.events); err != nil {
		return err
	}
	countEvents, err := eventCounter(p.in.avro)
	if err != nil {
		return err
	}
	watch := newStopwatch()
	for e := range p.in.rounds(0, p.in.rampUp()) {
		watch.sent(e.caseNumber, time.Time{})
	}
	ctx, cancel := context.WithTimeout(ctx, settling+p.Measure+stallPatience)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	var reached float64
	var cores []reading
	group.Go(func() (err error) {
		select {
		case <-watch.caughtUp: // or the reader's own backlog would be timed
		case <-ctx.Done():
			return ctx.Err()
		}
		cores, err = p.coresDuring(func() (err error) {
			reached, err = p.offer(ctx, rate, watch)
			return err
		})
		return err
	})
	group.Go(func() error {
		return p.readResults(ctx, func(number int, value []byte) (bool, error) {
			if !probed(number) {
				return false, nil
			}
			if !p.program.ranks {
				return watch.seen(number, func(before int) int { return before + 1 }, time.Now()), nil
			}
			events, err := countEvents(value)
			return watch.seen(number, func(int) int { return events }, time.Now()), err
		})
	})
	if err := group.Wait(); err != nil {
		return fmt.Errorf("with %d timed events unanswered: %w", watch.waiting, err)
	}
	p.figures.add(p.in.name, p.program.name,
		reading{medianLatency, quantile(watch.millis, 0.5)},
		reading{tailLatency, quantile(watch.millis, 0.99)},
		reading{offeredRate, reached},
		reading{loadReached, reached / rate})
	p.figures.add(p.in.name, p.program.name, cores...)
	return nil
}

// coresDuring shows how much of the machine is left, and who takes the rest.
func (p *pass) coresDuring(work func() error) ([]reading, error) {
	users := []struct {
		measure string
		seconds func(pid int) (float64, error)
		pid     int
	}{
		{programCores, cpuSeconds, p.process.cmd.Process.Pid},
		{brokerCores, cpuSeconds, p.brokerPID},
		{compilerCores, compilerSeconds, p.brokerPID},
		{harnessCores, cpuSeconds, os.Getpid()},
	}
	cores := make([]reading, len(users))
	add := func(sign float64) error {
		for i, user := range users {
			seconds, err := user.seconds(user.pid)
			if err != nil {
				return err
			}
			cores[i] = reading{user.measure, cores[i].value + sign*seconds}
		}
		return nil
	}
	start := time.Now()
	err := errors.Join(add(-1), work(), add(1))
	for i := range cores {
		cores[i].value /= time.Since(start).Seconds()
	}
	return cores, err
}

// offer continues the feed at a fixed rate, and returns the rate that it reached.
// An event is timed from when it was due, so a stalled sender hides nothing.
func (p *pass) offer(ctx context.Context, rate float64, watch *stopwatch) (float64, error) {
	s, err := p.newSender(p.in)
	if err != nil {
		return 0, err
	}
	defer s.client.Close()
	start, count := time.Now(), 0
	for e := range p.in.rounds(p.in.rampUp(), math.MaxInt) {
		offset := time.Duration(float64(count) / rate * float64(time.Second))
		due := start.Add(offset)
		if wait := time.Until(due); wait > 0 {
			time.Sleep(max(wait, time.Millisecond))
		}
		if offset < settling {
			due = time.Time{}
		}
		last := probed(e.caseNumber) && offset >= settling+p.Measure
		if watch.sent(e.caseNumber, due); last {
			watch.finish()
		}
		s.send(ctx, e)
		if count++; last || ctx.Err() != nil {
			break
		}
	}
	err = s.flush(ctx)
	return float64(count) / time.Since(start).Seconds(), err
}
