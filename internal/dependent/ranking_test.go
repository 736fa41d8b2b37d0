package dependent_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/dependent/dependenttest"
	"github.com/toptrace/toptrace/internal/seeded"
	"github.com/toptrace/toptrace/internal/transitions"
	"github.com/toptrace/toptrace/ranker"
)

func TestMain(m *testing.M) { seeded.Main(m) }

type fataler interface {
	Helper()
	Fatal(...any)
	Fatalf(string, ...any)
}

func newModel(t fataler, spec dependenttest.Spec) *dependent.Model {
	t.Helper()
	model, err := dependent.NewModel(spec.Weights, spec.Required)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func rank(t fataler, model *dependent.Model, trace []ranker.Event, k int) *dependent.Ranking {
	t.Helper()
	r := model.NewRanking()
	if err := r.Reset(trace, true); err != nil {
		t.Fatal(err)
	}
	r.Extend(k)
	return r
}

func near(t fataler, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-10*max(1, math.Abs(want))) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

func event(pairs ...any) (e ranker.Event) {
	for pair := range slices.Chunk(pairs, 2) {
		e = append(e, ranker.Alternative{Activity: pair[0].(string), Probability: pair[1].(float64)})
	}
	return e
}

func TestTheManualsExample(t *testing.T) {
	weights := &transitions.Weights{
		Start: map[string]float64{"H": 1}, End: map[string]float64{"I": 1, "O": 1},
		Next: map[string]map[string]float64{"H": {"L": 0.5, "S": 0.5}, "L": {"I": 0.9, "O": 0.1}, "S": {"I": 0.2, "O": 0.8}},
	}
	trace := []ranker.Event{event("H", 1.0), event("L", 0.7, "S", 0.3), event("I", 0.6, "O", 0.4)}
	r := rank(t, newModel(t, dependenttest.Spec{Weights: weights}), trace, 10)
	for i, weight := range []float64{0.189, 0.048, 0.018, 0.014} {
		near(t, fmt.Sprint(r.Activities(i)), r.LogProbability(i), math.Log(weight/0.269))
	}
}

func TestRankingEqualsEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec := dependenttest.Specs().Draw(t, "spec")
		r := newModel(t, spec).NewRanking()
		for range 3 { // reuse must leave no trace
			trace, closed := dependenttest.Traces(5).Draw(t, "trace"), rapid.Bool().Draw(t, "closed")
			want, err := spec.Enumerate(trace, closed), r.Reset(trace, closed)
			if len(want) == 0 && errors.Is(err, dependent.ErrNoWeight) {
				continue
			} else if len(want) == 0 || err != nil {
				t.Fatalf("Reset returned %v for %d realizations", err, len(want))
			}
			covered, changes := 0.0, 0
			for i, w := range want {
				r.Extend(i + 1)
				if r.Len() != i+1 || r.Complete() != (i+1 == len(want)) || !slices.Equal(r.Activities(i), w.Activities) {
					t.Fatalf("rank %d of %d is %v, complete %v; want %v", r.Len(), len(want), r.Activities(r.Len()-1), r.Complete(), w.Activities)
				}
				if loss := float64(w.Cost-want[0].Cost) * dependent.CostUnit; r.Loss(i) != loss {
					t.Fatalf("loss %d is %v, want %v", i, r.Loss(i), loss)
				}
				near(t, "log-probability", r.LogProbability(i), w.LogProbability)
				covered += math.Exp(w.LogProbability)
				for position, activity := range w.Activities {
					if activity != want[0].Activities[position] {
						changes++
					}
				}
				if i < 5 {
					near(t, "log-coverage", r.LogCoverage(), math.Log(covered))
				}
			}
			near(t, "mean distance", r.MeanDistance(), float64(changes)/float64(len(want)))
			near(t, "log10 of the count", r.Log10Realizations(), math.Log10(float64(len(want))))
		}
	})
}

func TestEqualWeightsGiveTheIndependentRanking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Up to 30 alternatives, so that nodes get past selecting their detours.
		probabilities := rapid.SliceOfN(rapid.SampledFrom([]float64{1, 2, 3, 4, 6, 0.37}), 1, 30)
		var trace []ranker.Event
		for _, ps := range rapid.SliceOfN(probabilities, 0, 40).Draw(t, "trace") {
			var e ranker.Event
			for i, p := range ps {
				e = append(e, ranker.Alternative{Activity: fmt.Sprint(i), Probability: p})
			}
			trace = append(trace, e)
		}
		w := rapid.SampledFrom([]float64{1, 0.3, 1e-300, 1e300}).Draw(t, "weight")
		row := map[string]float64{"0": w, "1": w, "2": w}
		weights := &transitions.Weights{Start: row, Next: map[string]map[string]float64{"1": row}, End: row, Default: w}
		got := rank(t, newModel(t, dependenttest.Spec{Weights: weights}), trace, 300)
		want, err := ranker.TopK(trace, 300)
		if err != nil || got.Len() != want.Len() {
			t.Fatalf("%d ranks, want %d (%v)", got.Len(), want.Len(), err)
		}
		for i := range want.Len() {
			if got.Loss(i) != want.Loss(i) || !slices.Equal(got.AppendChanges(nil, i), want.AppendChanges(nil, i)) {
				t.Fatalf("rank %d is %v, want %v", i+1, got.Activities(i), want.Activities(i))
			}
			near(t, "log-probability", got.LogProbability(i), want.LogProbability(i))
		}
		near(t, "log10 of the count", got.Log10Realizations(), want.Log10Realizations())
	})
}

func TestMergedLogEqualsEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec, k := dependenttest.Specs().Draw(t, "spec"), rapid.IntRange(1, 30).Draw(t, "k")
		model, want := newModel(t, spec), []float64{0}
		var sources []ranker.Source
		for _, trace := range rapid.SliceOfN(dependenttest.Traces(3), 2, 3).Draw(t, "log") {
			var sums []float64
			for _, r := range spec.Enumerate(trace, true) {
				for _, sum := range want {
					sums = append(sums, sum+r.LogProbability)
				}
			}
			if sums != nil {
				want, sources = sums, append(sources, rank(t, model, trace, k))
			}
		}
		slices.Sort(want)
		merged := ranker.Merge(k, sources...)
		if merged.Len() != min(k, len(want)) {
			t.Fatalf("%d ranks of %d at k=%d", merged.Len(), len(want), k)
		}
		for i := range merged.Len() {
			near(t, "log-probability", merged.LogProbability(i), want[len(want)-1-i])
		}
	})
}

// Two chains that never meet: a gains on b for n events, and then b gains it all
// back and wins 3 to 1. Midway, b trails by far more than a float64 spans.
func comeback(n int, odds float64) (dependenttest.Spec, []ranker.Event) {
	weights := &transitions.Weights{Next: map[string]map[string]float64{"a": {"a": 1}, "b": {"b": 1}}}
	return dependenttest.Spec{Weights: weights}, slices.Concat(
		slices.Repeat([]ranker.Event{event("a", 1.0, "b", odds)}, n),
		slices.Repeat([]ranker.Event{event("a", odds, "b", 1.0)}, n),
		[]ranker.Event{event("a", 0.25, "b", 0.75)})
}

func TestAStateFarBehindStillCounts(t *testing.T) {
	for _, odds := range []float64{0.1, 1e-300} { // the second needs coarse costs
		spec, trace := comeback(2000, odds)
		r := rank(t, newModel(t, spec), trace, 10)
		if r.Len() != 2 || !r.Complete() || r.Best()[0] != "b" || len(r.AppendChanges(nil, 1)) != len(trace) {
			t.Fatalf("odds %v: %d ranks, the best starting with %s", odds, r.Len(), r.Best()[0])
		}
		near(t, "the best's log-probability", r.LogProbability(0), math.Log(0.75))
		near(t, "log10 of the count", r.Log10Realizations(), math.Log10(2))
		if math.Abs(r.Loss(1)-math.Log(3)) > 1e-7 {
			t.Errorf("odds %v: the loss is %v, want ln 3", odds, r.Loss(1))
		}
	}
}

func TestLossesPastTheLimitEndTheRanking(t *testing.T) {
	spec, trace := comeback(2000, 1e-300)
	if r := rank(t, newModel(t, spec), trace[:2000], 10); r.Len() != 1 || r.Complete() {
		t.Fatalf("%d ranks, complete %v", r.Len(), r.Complete())
	}
}

func TestInvalidEventsAreNotMistakenForNoWeight(t *testing.T) {
	r := newModel(t, dependenttest.Spec{}).NewRanking()
	for _, e := range []ranker.Event{nil, event("a", 0.0), event("a", -1.0), event("a", math.NaN()), event("a", math.Inf(1))} {
		if err := r.Reset([]ranker.Event{e}, true); err == nil || errors.Is(err, dependent.ErrNoWeight) {
			t.Errorf("%v: %v", e, err)
		}
	}
}

func existences(n int) (rules []declare.Rule, e ranker.Event) {
	for i := range n {
		rules = append(rules, declare.Rule{Template: declare.Existence, N: 1, A: fmt.Sprint(i)})
		e = append(e, ranker.Alternative{Activity: fmt.Sprint(i), Probability: 1})
	}
	return rules, e
}

func TestTheStateLimit(t *testing.T) {
	rules, e := existences(13)
	if _, err := dependent.NewModel(nil, rules); err == nil {
		t.Error("8,192 states were accepted")
	}
	model := newModel(t, dependenttest.Spec{Required: rules[:12]})
	r := rank(t, model, slices.Repeat([]ranker.Event{e}, 12), 1)
	near(t, "log10 of the count", r.Log10Realizations(), math.Log10(math.Gamma(13)))
}

func TestNameFollowsContent(t *testing.T) {
	rules, _ := existences(3)
	name := func(weight float64, rules ...declare.Rule) string {
		return newModel(t, dependenttest.Spec{Weights: &transitions.Weights{Default: weight}, Required: rules}).Name()
	}
	// Stored results carry the name, so a release must not change it.
	if got, want := name(1, rules[0], rules[1]), "transitions:0ed2ca18+require:9575e152"; got != want || got != name(1, rules[1], rules[0], rules[1]) {
		t.Errorf("the name is %s, want %s in any order of rules", got, want)
	}
	if same := name(1, rules[0]); same == name(2, rules[0]) || same == name(1, rules[2]) {
		t.Error("different models share a name")
	}
}
