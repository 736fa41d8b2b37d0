package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"syscall"
	"time"
)

const (
	fewOpen    = "toptrace, few open"
	manyOpen   = "toptrace, many open"
	processing = "toptrace, processing"
	restoring  = "toptrace, restoring"
)

// measureManyCases takes the figures of very many open cases of five three-way events.
func (r *rig) measureManyCases(ctx context.Context) error {
	w := workload{name: "five-avro", length: 5, pool: paperPool(poolSize), avro: true}
	roomy := func(name string) program { return toptrace(name, "final", "--max-state", "8GiB") }

	// Every case gets all its events, and none closes.
	held, err := r.fill(ctx, "many-held", feed{workload: w, slots: r.Many, inStep: true, spread: true}, w.length)
	if err != nil {
		return err
	}
	for range r.Repeats {
		if err := r.withPass(ctx, roomy(processing), held, func(p *pass) error { return p.measureRestore(ctx) }); err != nil {
			return err
		}
	}
	if r.CPUProfile {
		if err := r.withPass(ctx, roomy(restoring), held, func(p *pass) error { return p.profileRestore(ctx) }); err != nil {
			return err
		}
	}
	if err := r.deleteTopics(ctx, held.topic); err != nil {
		return err
	}

	// Cases close as fast as they open, so both sides do the same work per event.
	few, err := r.fillSteady(ctx, "many-few", feed{workload: w, slots: r.Open, spread: true}, r.Events)
	if err != nil {
		return err
	}
	f := feed{workload: w, slots: r.Many, spread: true}
	many, err := r.fillSteady(ctx, "many-steady", f, f.size(f.rampUp())+r.Events)
	if err != nil {
		return err
	}
	if err := r.takeTurns(ctx, []trial{{roomy(fewOpen), few}, {roomy(manyOpen), many}}); err != nil {
		return err
	}
	return r.deleteTopics(ctx, "many-")
}

// measureRestore lets toptrace read the whole input, kills it, and starts it
// again. Both times are counted from the start of the process.
func (p *pass) measureRestore(ctx context.Context) error {
	done, err := p.reach(ctx, p.in.events)
	if err != nil {
		return err
	}
	closed, err := p.written(ctx, "out")
	if err == nil && closed > 0 {
		err = errors.New("some cases closed, so fewer are open than the figures would say")
	}
	if err := errors.Join(err, p.checkWork(ctx, 0)); err != nil {
		return err
	}
	before, err := p.liveHeap(ctx)
	if err != nil {
		return err
	}
	p.figures.add(p.in.name, processing,
		reading{elapsed, done.at.Sub(p.process.started).Seconds()}, reading{heapPerCase, before / float64(p.in.slots)})

	if err := p.restart(ctx, "/readyz"); err != nil {
		return err
	}
	seconds := time.Since(p.process.started).Seconds()
	after, err := p.liveHeap(ctx)
	if err != nil {
		return err
	}
	// Five events cannot be held in less: they have 15 probabilities.
	if after/float64(p.in.slots) < 15*8 {
		return fmt.Errorf("ready with a live heap of %.0f bytes, too small to hold the cases", after)
	}
	p.figures.add(p.in.name, restoring, reading{elapsed, seconds}, reading{heapPerCase, after / float64(p.in.slots)})
	return nil
}

// restart kills toptrace, starts it again, and waits until a route answers.
func (p *pass) restart(ctx context.Context, route string) error {
	p.process.end(syscall.SIGKILL)
	if err := p.program.start(ctx, p); err != nil {
		return err
	}
	for {
		_, notReady := p.get(ctx, route)
		if err := errors.Join(ctx.Err(), p.process.alive()); err != nil || notReady == nil {
			return err
		}
		if time.Since(p.process.started) > stallPatience {
			return fmt.Errorf("not ready after %v: %w", stallPatience, notReady)
		}
		time.Sleep(pollInterval)
	}
}

var heapAlloc = regexp.MustCompile(`\n# HeapAlloc = (\d+)\n`)

// liveHeap is the process's whole heap just after a collection, buffers included.
func (p *pass) liveHeap(ctx context.Context) (float64, error) {
	page, err := p.get(ctx, "/debug/pprof/heap?gc=1&debug=1")
	if err != nil {
		return 0, err
	}
	match := heapAlloc.FindSubmatch(page)
	if match == nil {
		return 0, errors.New("the heap profile has no HeapAlloc line")
	}
	return strconv.ParseFloat(string(match[1]), 64)
}
