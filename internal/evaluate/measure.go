package evaluate

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/toptrace/toptrace/internal/paper"
	"github.com/toptrace/toptrace/ranker"
)

// point holds the means over the runs of one setup. The sweeps' least
// probability is near 1e-43, so plain floats suffice.
type point struct {
	best, coverage, distance float64 // P(L1), F_K(K) and d_avg
	// Times are in seconds. bruteForceTime is 0 where it is not measured.
	rankerTime, paperTime, bruteForceTime float64
}

func (p point) gain() float64 { return p.coverage / p.best }

// measure uses the same seeds at every point, so that curves show the
// parameter's effect and not the noise between logs.
func measure(ctx context.Context, s setup, cfg Config) (point, error) {
	var mean point
	runs := float64(cfg.Runs)
	for run := range cfg.Runs {
		if err := ctx.Err(); err != nil {
			return mean, err
		}
		s.log.Seed = cfg.Seed + uint64(run)
		p, err := measureOnce(s)
		if err != nil {
			return mean, fmt.Errorf("the log %+v with K = %d: %w", s.log, s.k, err)
		}
		mean.best += p.best / runs
		mean.coverage += p.coverage / runs
		mean.distance += p.distance / runs
		mean.rankerTime += p.rankerTime / runs
		mean.paperTime += p.paperTime / runs
		mean.bruteForceTime += p.bruteForceTime / runs
	}
	return mean, nil
}

func measureOnce(s setup) (p point, err error) {
	trace := s.log.Trace()
	var ours *ranker.Ranking
	if p.rankerTime = shortest(func() { ours, err = ranker.TopK(trace, s.k) }); err != nil {
		return p, err
	}
	p.best, p.coverage, p.distance = math.Exp(ours.LogProbability(0)), math.Exp(ours.LogCoverage()), ours.MeanDistance()

	var baseline *paper.Ranking
	p.paperTime = shortest(func() { baseline = paper.TopK(trace, s.k) })
	if err := agree(ours, baseline); err != nil || !s.bruteForce {
		return p, err
	}
	if p.bruteForceTime = shortest(func() { baseline, err = paper.BruteForce(trace, s.k) }); err != nil {
		return p, err
	}
	return p, agree(ours, baseline)
}

// shortest is the best of three timings, which leaves out most interruptions.
func shortest(job func()) float64 {
	best := time.Duration(math.MaxInt64)
	for range 3 {
		start := time.Now()
		job()
		best = min(best, time.Since(start))
	}
	return max(best, time.Nanosecond).Seconds() // a coarse clock may read 0
}

// agree makes sure that the methods being timed did the same job.
func agree(ours *ranker.Ranking, baseline *paper.Ranking) error {
	if ours.Len() != baseline.Len() {
		return fmt.Errorf("the ranker found %d ranks and a baseline %d", ours.Len(), baseline.Len())
	}
	for i := range ours.Len() {
		if a, b := ours.LogProbability(i), baseline.LogProbability(i); !(math.Abs(a-b) <= 1e-9) {
			return fmt.Errorf("at rank %d the ranker has ln p = %v and a baseline %v", i+1, a, b)
		}
	}
	return nil
}
