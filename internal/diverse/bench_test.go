package diverse

import (
	"fmt"
	"slices"
	"testing"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/dependent/dependenttest"
	"github.com/toptrace/toptrace/ranker"
)

// Long traces, many ranks and ties, where the metric "ranks" shows what the work limit allows.
func BenchmarkHardTraces(b *testing.B) {
	spec, dense := dependenttest.Dense(1000, 33)
	model, err := dependent.NewModel(spec.Weights, nil)
	if err != nil {
		b.Fatal(err)
	}
	tied := slices.Repeat([]ranker.Event{{{Activity: "a", Probability: 0.7}, {Activity: "b", Probability: 0.3}}}, 200)
	for _, c := range []struct {
		name  string
		trace []ranker.Event
	}{{"short", dense[:16]}, {"long", dense}, {"tied", tied}} {
		for _, model := range []*dependent.Model{nil, model} {
			for _, size := range [][2]int{{10, 3}, {10, 8}, {10, 16}, {100, 4}, {1000, 2}} {
				b.Run(fmt.Sprintf("%s/model=%v/K=%d/D=%d", c.name, model != nil, size[0], size[1]), func(b *testing.B) {
					r := NewRanking(model, size[1])
					for b.Loop() {
						if err := r.Reset(c.trace, true); err != nil {
							b.Fatal(err)
						}
						r.Extend(size[0])
					}
					b.ReportMetric(float64(r.Len()), "ranks")
				})
			}
		}
	}
}

// Identical cases tie with each other.
func BenchmarkRepetitiveLog(b *testing.B) {
	spec, trace := dependenttest.Dense(5, 3)
	model, err := dependent.NewModel(spec.Weights, nil)
	if err != nil {
		b.Fatal(err)
	}
	traces := slices.Repeat([][]ranker.Event{trace}, 5000)
	for _, model := range []*dependent.Model{nil, model} {
		for _, minDistance := range []int{3, 8} {
			b.Run(fmt.Sprintf("model=%v/D=%d", model != nil, minDistance), func(b *testing.B) {
				for b.Loop() {
					r, err := Log(model, traces, 10, minDistance)
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(float64(r.Len()), "ranks")
				}
			})
		}
	}
}
