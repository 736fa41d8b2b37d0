package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/toptrace/toptrace/internal/simulate"
	"github.com/toptrace/toptrace/ranker"
)

// The workloads that need no broker.
const (
	logRanking = "log of 10-event cases"
	oneTrace   = "one trace"
)

func ofEvents(n int) string   { return fmt.Sprintf("n=%d", n) }
func rankingTop(k int) string { return fmt.Sprintf("ranker, n=1000, K=%d", k) }
func sorting(k int) string    { return fmt.Sprintf("slices.Sort, K=%d", k) }

// measureLogRanking times the whole "processor rank" process, with its output discarded.
func (r *rig) measureLogRanking(ctx context.Context) error {
	sizes := []int{1000, 10_000}
	file := func(events int) string { return filepath.Join(r.scratch, strconv.Itoa(events)+".jsonl") }
	for _, events := range sizes {
		lines, err := output(ctx, r.Processor, "simulate", "--events", "10", "--cases", strconv.Itoa(events/10), "--seed", "1")
		if err != nil {
			return err
		}
		if err := os.WriteFile(file(events), lines, 0o644); err != nil {
			return err
		}
	}
	for range r.Repeats {
		for _, events := range sizes {
			cmd := exec.CommandContext(ctx, r.Processor, "rank", "--level", "log", "--log-k", "200000", file(events))
			cmd.Stderr = os.Stderr
			start := time.Now()
			if err := cmd.Run(); err != nil {
				return fmt.Errorf("%s: %w", cmd, err)
			}
			r.figures.add(logRanking, ofEvents(events), reading{elapsed, time.Since(start).Seconds()})
		}
	}
	return nil
}

// measureRanker times the search alone, with reused buffers, on the paper's default traces.
func (r *rig) measureRanker() error {
	var ranking ranker.Ranking
	timeRanker := func(subject string, n, k int) error {
		trace := paperTrace(n)
		var err error
		r.figures.add(oneTrace, subject, reading{elapsed, meanSeconds(func() {}, func() {
			if err = ranking.Reset(trace); err == nil {
				ranking.Extend(k)
			}
		})})
		if err == nil && ranking.Len() != k {
			return fmt.Errorf("the ranker found %d of %d ranks", ranking.Len(), k)
		}
		return err
	}
	for range r.Repeats {
		for _, size := range []int{1e4, 1e6} {
			if err := timeRanker(rankingTop(size), 1000, size); err != nil {
				return err
			}
			r.figures.add(oneTrace, sorting(size), reading{elapsed, secondsToSort(size)})
			if err := timeRanker(ofEvents(size), size, 1e4); err != nil {
				return err
			}
		}
	}
	return nil
}

func paperTrace(n int) (trace []ranker.Event) {
	config := simulate.Default()
	config.Events = n
	for e := range config.Log() {
		var event ranker.Event
		for _, a := range e.Activities {
			event = append(event, ranker.Alternative(a))
		}
		if event == nil {
			event = ranker.Event{{Activity: e.Activity, Probability: 1}}
		}
		trace = append(trace, event)
	}
	return trace
}

func secondsToSort(count int) float64 {
	random, floats := rand.New(rand.NewPCG(1, 0)), make([]float64, count)
	return meanSeconds(func() {
		for i := range floats {
			floats[i] = random.Float64()
		}
	}, func() { slices.Sort(floats) })
}

// meanSeconds times work for a quarter of a second, after one run to warm up.
func meanSeconds(prepare, work func()) float64 {
	prepare()
	work()
	var total time.Duration
	runs := 0
	for ; total < time.Second/4; runs++ {
		prepare()
		start := time.Now()
		work()
		total += time.Since(start)
	}
	return total.Seconds() / float64(runs)
}
