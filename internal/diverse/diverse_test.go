package diverse

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/dependent/dependenttest"
	"github.com/toptrace/toptrace/internal/seeded"
	"github.com/toptrace/toptrace/ranker"
)

func TestMain(m *testing.M) { seeded.Main(m) }

// greedy is the definition: walk everything, and keep what is far from all kept.
func greedy(all []dependenttest.Realization, k, minDistance int) (kept []dependenttest.Realization) {
	for _, r := range all {
		near := slices.ContainsFunc(kept, func(other dependenttest.Realization) bool {
			differing := 0
			for i := range r.Activities {
				if r.Activities[i] != other.Activities[i] {
					differing++
				}
			}
			return differing < minDistance
		})
		if !near && len(kept) < k {
			kept = append(kept, r)
		}
	}
	return kept
}

func drawModel(t *rapid.T) (spec dependenttest.Spec, model *dependent.Model) {
	if rapid.Bool().Draw(t, "independent") {
		return spec, nil
	}
	spec = dependenttest.Specs().Draw(t, "spec")
	model, err := dependent.NewModel(spec.Weights, spec.Required)
	if err != nil {
		t.Fatal(err)
	}
	return spec, model
}

// check compares ranks with the walk's, where positions count on across traces from their offsets.
func check(t *rapid.T, got *ranks, offsets []int, want []dependenttest.Realization, k int) {
	t.Helper()
	if got.Len() != len(want) || got.CutShort() || got.Complete() != (len(want) < k) && len(want) != k {
		t.Fatalf("%d ranks, cut short %v, complete %v; want %d", got.Len(), got.CutShort(), got.Complete(), len(want))
	}
	for i, w := range want {
		activities := slices.Clone(want[0].Activities)
		for _, c := range got.kept[i].changes {
			activities[offsets[c.Trace]+c.Position] = c.Activity
		}
		if !slices.Equal(activities, w.Activities) || !(math.Abs(got.LogProbability(i)-w.LogProbability) < 1e-9) {
			t.Fatalf("rank %d is %v at %v, want %v at %v", i+1, activities, got.LogProbability(i), w.Activities, w.LogProbability)
		}
	}
}

// searchOnly skips the walk, which would settle most small cases by itself.
func searchOnly(parts []*part, k, minDistance int, logBest float64, work budget) *ranks {
	r, s := &ranks{kept: []rank{{}}, logBest: logBest}, solver{distance: minDistance, budget: work}
	s.search(r, parts, k, 0)
	return r
}

func TestTraceEqualsTheWalkOverEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec, model := drawModel(t)
		k, minDistance := rapid.IntRange(2, 12).Draw(t, "k"), rapid.IntRange(1, 6).Draw(t, "distance")
		r := NewRanking(model, minDistance)
		for range 2 {
			trace, closed := dependenttest.Traces(7).Draw(t, "trace"), rapid.Bool().Draw(t, "closed")
			want, err := greedy(spec.Enumerate(trace, closed), k, minDistance), r.Reset(trace, closed)
			if len(want) == 0 && errors.Is(err, dependent.ErrNoWeight) {
				continue
			} else if err != nil {
				t.Fatal(err)
			}
			r.Extend(k)
			check(t, &r.ranks, []int{0}, want, k)
			if last := len(want) - 1; !slices.Equal(r.Activities(last), want[last].Activities) {
				t.Fatalf("the last rank is %v, want %v", r.Activities(last), want[last].Activities)
			}
			parts := []*part{{ranking: r.modelled, events: trace}}
			if model == nil {
				parts = changeable([][]ranker.Event{trace}, k, minDistance)
			}
			check(t, searchOnly(parts, k, minDistance, r.logBest, TraceWork), []int{0}, want, k)

			// Whatever the budget, what is found is a start of the true ranks.
			short := searchOnly(parts, k, minDistance, r.logBest, budget(rapid.IntRange(0, 20_000).Draw(t, "work")))
			if short.Len() > len(want) || short.Complete() && short.Len() < len(want) {
				t.Fatalf("a short search found %d of %d ranks, complete %v", short.Len(), len(want), short.Complete())
			}
			check(t, short, []int{0}, want[:short.Len()], short.Len())
		}
	})
}

func TestLogEqualsTheWalkOverEnumeration(t *testing.T) {
	t.Run("varied", func(t *testing.T) { checkLogs(t, rapid.SliceOfN(dependenttest.Traces(2), 2, 4)) })
	// Two kinds of event only, so that losses tie across traces all the time.
	coin := rapid.Map(rapid.SampledFrom([]float64{0.6, 0.7}), func(p float64) ranker.Event {
		return ranker.Event{{Activity: "a", Probability: p}, {Activity: "b", Probability: 1 - p}}
	})
	t.Run("tied", func(t *testing.T) { checkLogs(t, rapid.SliceOfN(rapid.SliceOfN(coin, 3, 4), 3, 3)) })
	t.Run("identical", func(t *testing.T) {
		checkLogs(t, rapid.Map(coin, func(e ranker.Event) [][]ranker.Event { return slices.Repeat([][]ranker.Event{{e}}, 11) }))
	})
}

func checkLogs(t *testing.T, logs *rapid.Generator[[][]ranker.Event]) {
	rapid.Check(t, func(t *rapid.T) {
		spec, model := drawModel(t)
		k, minDistance := rapid.IntRange(2, 8).Draw(t, "k"), rapid.IntRange(1, 5).Draw(t, "distance")
		traces, unfinished := logs.Draw(t, "log"), rapid.SliceOfN(rapid.IntRange(0, 1), 0, 1).Draw(t, "unfinished")
		// Built in order of the traces' ranks, so that a stable sort gives the merge's order.
		all, offsets := []dependenttest.Realization{{}}, []int{0}
		var parts []*part
		for i, trace := range traces {
			p := &part{trace: i, events: trace, model: model, unfinished: slices.Contains(unfinished, i)}
			own := spec.Enumerate(trace, !p.unfinished)
			if own == nil || model == nil {
				own, p.model = dependenttest.Spec{}.Enumerate(trace, true), independent()
			}
			var longer []dependenttest.Realization
			for _, a := range all {
				for _, b := range own {
					longer = append(longer, dependenttest.Realization{
						Activities: slices.Concat(a.Activities, b.Activities), LogProbability: a.LogProbability + b.LogProbability, Cost: a.Cost + b.Cost,
					})
				}
			}
			all, offsets, parts = longer, append(offsets, offsets[i]+len(trace)), append(parts, p)
		}
		slices.SortStableFunc(all, func(a, b dependenttest.Realization) int { return cmp.Compare(a.Cost, b.Cost) })
		want := greedy(all, k, minDistance)
		got, err := Log(model, traces, k, minDistance, unfinished...)
		if err != nil {
			t.Fatal(err)
		}
		check(t, searchOnly(parts, k, minDistance, got.logBest, LogWork), offsets, want, k)
		// A merge reads losses as float64, which holds costs exactly up to 512 nats.
		if want[len(want)-1].Cost-want[0].Cost < 1<<52 {
			check(t, &got.ranks, offsets, want, k)
		}
	})
}

func TestAHardSearchIsCutShortTheSameWayEveryTime(t *testing.T) {
	coin := ranker.Event{{Activity: "a", Probability: 0.6}, {Activity: "b", Probability: 0.4}}
	traces := [][]ranker.Event{slices.Repeat([]ranker.Event{coin}, 60)}
	var s solver
	var lengths [2]int
	for i := range lengths {
		var r ranks
		s.distance = 20
		s.solve(&r, changeable(traces, 50, 20), 50, 1<<22)
		if lengths[i] = r.Len(); !r.CutShort() || r.Complete() || r.Len() < 2 {
			t.Fatalf("%d ranks, cut short %v, complete %v", r.Len(), r.CutShort(), r.Complete())
		}
	}
	if lengths[0] != lengths[1] {
		t.Errorf("two runs found %v ranks", lengths)
	}
}
