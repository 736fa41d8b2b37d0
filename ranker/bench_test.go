package ranker_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/toptrace/toptrace/internal/paper"
	"github.com/toptrace/toptrace/internal/simulate"
	"github.com/toptrace/toptrace/ranker"
)

func simulated(events int, uncertain float64, alternatives int) []ranker.Event {
	return simulate.Config{Events: events, Cases: 1, Uncertain: uncertain, Alternatives: alternatives, Beta: 0.3, Seed: 1}.Trace()
}

func threeWay(events int) []ranker.Event { return simulated(events, 1, 3) }

// fastest runs two jobs in turns and returns the shortest time of each in
// nanoseconds, which other load on the machine disturbs least. The first job's
// becomes the benchmark's ns/op.
func fastest(b *testing.B, subject, reference func()) (float64, float64) {
	shortest := [2]float64{math.Inf(1), math.Inf(1)}
	for b.Loop() {
		for i, job := range []func(){subject, reference} {
			start := time.Now()
			job()
			shortest[i] = min(shortest[i], float64(time.Since(start)))
		}
	}
	b.ReportMetric(shortest[0], "ns/op")
	return shortest[0], shortest[1]
}

type rankFunc func(b *testing.B, trace []ranker.Event, k int)

// freshAndReused measures TopK, which pays for its memory, and Reset with Extend.
func freshAndReused(b *testing.B, name string, measure func(*testing.B, rankFunc)) {
	b.Run(name+"/fresh", func(b *testing.B) {
		measure(b, func(b *testing.B, trace []ranker.Event, k int) { topK(b, trace, k) })
	})
	b.Run(name+"/reused", func(b *testing.B) { measure(b, reusing()) })
}

func reusing() rankFunc {
	var r ranker.Ranking
	return func(b *testing.B, trace []ranker.Event, k int) {
		if err := r.Reset(trace); err != nil {
			b.Fatal(err)
		}
		r.Extend(k)
	}
}

// The target is 20 times faster at n=1000 and K=10,000.
func BenchmarkAgainstPaper(b *testing.B) {
	const k = 10_000
	for _, uncertain := range []float64{1, 0.3} {
		trace := simulated(1000, uncertain, 3)
		freshAndReused(b, fmt.Sprint("uncertain=", uncertain), func(b *testing.B, rank rankFunc) {
			ours, theirs := fastest(b, func() { rank(b, trace, k) }, func() { paper.TopK(trace, k) })
			b.ReportMetric(theirs/ours, "x-faster")
			b.ReportMetric(testing.AllocsPerRun(1, func() { rank(b, trace, k) })/k, "allocs/rank")
		})
	}
}

func againstSort(b *testing.B, name string, trace []ranker.Event, k int) {
	random := rand.New(rand.NewPCG(1, 1))
	floats, scratch := make([]float64, k), make([]float64, k)
	for i := range floats {
		floats[i] = random.Float64()
	}
	freshAndReused(b, fmt.Sprintf("%s/K=%d", name, k), func(b *testing.B, rank rankFunc) {
		ours, sorting := fastest(b, func() { rank(b, trace, k) }, func() { copy(scratch, floats); slices.Sort(scratch) })
		b.ReportMetric(ours/sorting, "x-sort")
	})
}

// The target is at most twice the time of sorting K random floats.
func BenchmarkAgainstSort(b *testing.B) {
	for _, k := range []int{10_000, 1_000_000} {
		againstSort(b, "n=1000", threeWay(1000), k)
		againstSort(b, "n=100", simulate.Default().Trace(), k)
	}
}

// Rounded or uniform probabilities make most comparisons fall to the tie rule.
func BenchmarkTies(b *testing.B) {
	for _, k := range []int{10_000, 1_000_000} {
		againstSort(b, "uniform", repeat(1000, weighted(1, 1, 1)), k)
		againstSort(b, "rounded", repeat(333, weighted(7, 2, 1), weighted(6, 4), weighted(9, 1)), k)
	}
}

// Linear growth takes 100 times as long for 100 times the events: 1 x-linear.
func BenchmarkGrowthInEvents(b *testing.B) {
	long := threeWay(1_000_000)
	for _, k := range []int{10, 10_000} {
		freshAndReused(b, fmt.Sprint("K=", k), func(b *testing.B, rank rankFunc) {
			// The short traces are the long one's pieces, so both sides read the same memory.
			whole, pieces := fastest(b, func() { rank(b, long, k) }, func() {
				for piece := range slices.Chunk(long, 10_000) {
					rank(b, piece, k)
				}
			})
			b.ReportMetric(whole/pieces, "x-linear")
		})
	}
}

// A stream ranks many short traces with one Ranking and reads every rank.
func BenchmarkStream(b *testing.B) {
	const k, cases = 10, 1024
	for _, shape := range []struct{ events, alternatives int }{{10, 3}, {16, 33}} {
		b.Run(fmt.Sprintf("%dx%d", shape.events, shape.alternatives), func(b *testing.B) {
			events := simulated(cases*shape.events, 1, shape.alternatives)
			random := rand.New(rand.NewPCG(1, 1))
			for _, e := range events {
				random.Shuffle(len(e), func(i, j int) { e[i], e[j] = e[j], e[i] })
			}
			var r ranker.Ranking
			var changes []ranker.Change
			b.ReportAllocs()
			for n := 0; b.Loop(); n++ {
				if err := r.Reset(events[n%cases*shape.events:][:shape.events]); err != nil {
					b.Fatal(err)
				}
				r.Extend(k)
				for i := range r.Len() {
					changes = r.AppendChanges(changes[:0], i)
				}
			}
		})
	}
}

func BenchmarkMerge(b *testing.B) {
	var sources []ranker.Source
	for trace := range slices.Chunk(threeWay(10_000), 10) {
		sources = append(sources, topK(b, trace, 10))
	}
	for _, count := range []int{2, 1000} {
		b.Run(fmt.Sprint("sources=", count), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				ranker.Merge(10, sources[:count]...)
			}
		})
	}
}
