package diverse

import (
	"fmt"
	"slices"
	"testing"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/dependent/dependenttest"
	"github.com/toptrace/toptrace/internal/transitions"
	"github.com/toptrace/toptrace/ranker"
)

// ikea returns a log's traces, and no model beside the one learned from it.
func ikea(t testing.TB, name string) (traces [][]ranker.Event, models []*dependent.Model) {
	t.Helper()
	cases := dependenttest.IKEA(t, name)
	for _, c := range cases {
		traces = append(traces, dependenttest.Distributions(c))
	}
	weights, _, err := transitions.Learn(cases, transitions.Counts)
	if err != nil {
		t.Fatal(err)
	}
	model, err := dependent.NewModel(weights, nil)
	if err != nil {
		t.Fatal(err)
	}
	return traces, []*dependent.Model{nil, model}
}

// Real traces are too long to enumerate, but at distance 4 a long walk gets far enough.
func TestIKEATracesEqualALongWalk(t *testing.T) {
	const k, minDistance, depth = 10, 4, 20_000
	traces, models := ikea(t, "i3d-dev2")
	for _, model := range models {
		r, plain := NewRanking(model, minDistance), independent().NewRanking()
		if model != nil {
			plain = model.NewRanking()
		}
		for _, trace := range traces[:10] {
			if r.Reset(trace, true) != nil || plain.Reset(trace, true) != nil {
				t.Fatal("a trace was refused")
			}
			r.Extend(k)
			plain.Extend(depth)
			all := make([]dependenttest.Realization, plain.Len())
			for i := range all {
				all[i].Activities = plain.Activities(i)
			}
			for i, want := range greedy(all, k, minDistance) {
				if r.CutShort() || !slices.Equal(r.Activities(i), want.Activities) {
					t.Fatalf("rank %d of %d differs from the walk's", i+1, r.Len())
				}
			}
		}
	}
}

// An operation is all 116 traces one by one, or the whole log, at K=10.
func BenchmarkIKEA(b *testing.B) {
	for _, name := range dependenttest.IKEALogs() {
		traces, models := ikea(b, name)
		for _, model := range models {
			for minDistance := 3; minDistance <= 8; minDistance++ {
				setting := fmt.Sprintf("%s/model=%v/D=%d", name, model != nil, minDistance)
				b.Run("traces/"+setting, func(b *testing.B) {
					r, cut, most := NewRanking(model, minDistance), 0, budget(0)
					for b.Loop() {
						for _, trace := range traces {
							if err := r.Reset(trace, true); err != nil {
								b.Fatal(err)
							}
							if r.Extend(10); r.CutShort() {
								cut++
							}
							most = max(most, TraceWork-r.solver.budget)
						}
					}
					b.ReportMetric(float64(cut)/float64(b.N), "cut-short")
					b.ReportMetric(100*float64(most)/TraceWork, "peak-%work")
				})
				b.Run("log/"+setting, func(b *testing.B) {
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
}
