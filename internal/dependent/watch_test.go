package dependent_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/internal/declare/declaretest"
	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/dependent/dependenttest"
	"github.com/toptrace/toptrace/ranker"
)

func newWatch(t fataler, spec dependenttest.Spec, rules []declare.Rule, stateLimit int) *dependent.Watch {
	t.Helper()
	w, err := newModel(t, spec).Watch(rules, stateLimit)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func advance(t fataler, e *dependent.Evaluator, monitor *dependent.Monitor, events ...ranker.Event) {
	t.Helper()
	for _, event := range events {
		if err := e.Advance(monitor, event); err != nil {
			t.Fatal(err)
		}
	}
}

// judged is what enumeration says of some rules together.
type judged struct {
	probability float64
	first       int // the first realization that violates one, or -1
}

func judge(all []dependenttest.Realization, rules []declare.Rule, closed bool) judged {
	j := judged{first: -1}
	for i, r := range slices.Backward(all) {
		if slices.ContainsFunc(rules, func(rule declare.Rule) bool { return declaretest.Violates(rule, r.Activities, closed) }) {
			j = judged{j.probability + math.Exp(r.LogProbability), i}
		}
	}
	return j
}

func TestVerdictsAndWitnessesEqualEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec, trace := dependenttest.Specs().Draw(t, "spec"), dependenttest.Traces(4).Draw(t, "trace")
		rules := rapid.SliceOfN(declaretest.Rules("a", "b", "c"), 1, 4).Draw(t, "rules")
		limit := rapid.SampledFrom([]int{compliance.BatchStateLimit, 1, 2}).Draw(t, "limit")
		w := newWatch(t, spec, rules, limit)
		e := w.NewEvaluator()
		var monitor dependent.Monitor
		advance(t, e, &monitor, dependenttest.Traces(2).Draw(t, "earlier")...)
		monitor.Reset()

		for n := range len(trace) + 1 {
			if n > 0 {
				advance(t, e, &monitor, trace[n-1])
			}
			clone := monitor.Clone()
			advance(t, e, &clone, event("a", 0.5, "b", 0.5)) // must leave the original alone
			for _, closed := range []bool{false, true} {
				all := spec.Enumerate(trace[:n], closed)
				if w.Fallback(&monitor, closed) != (len(all) == 0) {
					t.Fatalf("after %d events, closed %v: wrong fallback for %d realizations", n, closed, len(all))
				}
				if len(all) == 0 {
					all = dependenttest.Spec{}.Enumerate(trace[:n], closed)
				}
				var reached []int
				for rule := range w.Any() + 1 {
					judging := rules
					if rule < w.Any() {
						judging = rules[rule : rule+1]
					}
					want, got := judge(all, judging, closed), w.Verdict(&monitor, rule, closed)
					slack := 1e-9*want.probability + 1e-280
					exact := rule < w.Any() || limit > 2
					if !(got.Probability <= want.probability+slack && got.Upper >= want.probability-slack) ||
						exact && got.Upper-got.Probability > slack || got.BestViolates != (want.first == 0) {
						t.Fatalf("%s after %d events, closed %v: %+v, want %+v", w.Name(rule), n, closed, got, want)
					}
					if compliance.Reaches(got.Probability, 0.25) {
						reached = append(reached, rule)
					}
					witness, found := e.Witness(trace[:n], rule, closed)
					if found != (want.first >= 0) || found && !slices.Equal(witness.Activities, all[want.first].Activities) {
						t.Fatalf("%s after %d events, closed %v: witness %v, want rank %d", w.Name(rule), n, closed, witness, want.first+1)
					} else if found {
						near(t, "the witness's log-probability", witness.LogProbability, all[want.first].LogProbability)
					}
				}
				if got := w.AppendReached(nil, &monitor, 0.25, closed); !slices.Equal(got, reached) {
					t.Fatalf("reached %v, want %v", got, reached)
				}
			}
		}
	})
}

func TestAViolationFarBehindComesBack(t *testing.T) {
	spec, trace := comeback(2000, 1e-300)
	w := newWatch(t, spec, []declare.Rule{{Template: declare.Absence, N: 1, A: "b"}}, compliance.StreamStateLimit)
	e := w.NewEvaluator()
	var monitor dependent.Monitor
	advance(t, e, &monitor, trace[:2000]...)
	if v := w.Verdict(&monitor, 0, false); v != (compliance.Verdict{}) {
		t.Fatalf("midway: %+v", v)
	}
	size := monitor.Size()
	advance(t, e, &monitor, trace[2000:]...)
	for rule := range 2 {
		v := w.Verdict(&monitor, rule, false)
		near(t, w.Name(rule), v.Probability, 0.75)
		if !v.BestViolates || monitor.Size() > size {
			t.Errorf("at the end: %+v in %d bytes, up from %d", v, monitor.Size(), size)
		}
	}
}

func TestMonitorFallsBackWhereTheRankingDoes(t *testing.T) {
	// Links that lead nowhere reach the limit with the least work.
	rules, e := existences(400)
	for i := 8; i < len(rules); i++ {
		rules[i].Template = declare.Absence
	}
	spec := dependenttest.Spec{Required: rules}
	w := newWatch(t, spec, rules[:1], 1)
	evaluator, r := w.NewEvaluator(), newModel(t, spec).NewRanking()
	var monitor dependent.Monitor
	var trace []ranker.Event
	for ; len(trace) < 1000 && !w.Fallback(&monitor, false); trace = append(trace, e) {
		advance(t, evaluator, &monitor, e)
	}
	if r.Reset(trace[1:], false) != nil || !errors.Is(r.Reset(trace, false), dependent.ErrTooLarge) {
		t.Fatalf("the monitor fell back at event %d, and the ranking did not", len(trace))
	}
	if err := r.Reset(trace[:8], true); err != nil {
		t.Fatalf("after a trace that was too long: %v", err)
	}
	near(t, "log10 of the count", r.Log10Realizations(), math.Log10(math.Gamma(9)))
	near(t, "the independent probability", math.Log(w.Verdict(&monitor, 0, true).Probability), float64(len(trace))*math.Log(399.0/400))
}

func TestARefusedEventLeavesTheMonitorAlone(t *testing.T) {
	w := newWatch(t, dependenttest.Spec{}, []declare.Rule{{Template: declare.Absence, N: 1, A: "b"}}, 1)
	e := w.NewEvaluator()
	var monitor dependent.Monitor
	advance(t, e, &monitor, event("a", 0.6, "b", 0.4))
	if e.Advance(&monitor, event("b", 1.0, "a", math.NaN())) == nil {
		t.Error("NaN was accepted")
	}
	near(t, "the probability", w.Verdict(&monitor, 0, false).Probability, 0.4)
}
