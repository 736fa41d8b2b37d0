package compliance_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/internal/declare/declaretest"
	"github.com/toptrace/toptrace/ranker"
)

// holdToEnumeration checks verdicts, witnesses and thresholds, open and closed.
// It reports whether any was a pair of bounds.
func holdToEnumeration(t *rapid.T, rules []compliance.Rule, trace []ranker.Event, stateLimit int) (bounded bool) {
	model := compile(t, rules, stateLimit)
	evaluator := model.NewEvaluator()
	monitor := advance(t, evaluator, new(compliance.Monitor), trace...)
	prepared := model.NewEvaluator()
	prepared.Prepare(trace)
	threshold := rapid.SampledFrom([]float64{0.25, 0, 1e-20, 0.6, 1}).Draw(t, "threshold")
	for _, closed := range []bool{false, true} {
		var reached []int
		largest := 0.0
		for rule, want := range enumerate(t, rules, trace, closed) {
			where := fmt.Sprintf("%s of %v on %v, closed %v", model.Name(rule), rules, trace, closed)
			got := model.Verdict(monitor, rule, closed)
			if got.Probability == got.Upper {
				if !near(got.Probability, want.probability) {
					t.Fatalf("%s: %+v, want %v", where, got, want.probability)
				}
			} else if bounded = true; rule != model.Any() || got.Probability < largest ||
				got.Probability > want.probability*(1+1e-11) || got.Upper < want.probability*(1-1e-11) {
				t.Fatalf("%s: the bounds %+v are wrong for %v", where, got, want.probability)
			}
			largest = max(largest, got.Probability)
			if got.BestViolates != want.bestViolates || got.Upper > 1 {
				t.Fatalf("%s: %+v, want %+v", where, got, want)
			}
			witness, found := evaluator.Witness(trace, rule, closed)
			if found != (want.witness != nil) || found && (!slices.Equal(witness.Activities, want.witness.Activities) ||
				math.Abs(witness.LogProbability-want.witness.LogProbability) > 1e-10) {
				t.Fatalf("%s: witness %v, want %v", where, witness, want.witness)
			}
			if again, ok := prepared.PreparedWitness(rule, closed); ok != found ||
				!slices.Equal(again.Activities, witness.Activities) || again.LogProbability != witness.LogProbability {
				t.Fatalf("%s: the prepared trace gives %v, want %v", where, again, witness)
			}
			if compliance.Reaches(got.Probability, threshold) {
				reached = append(reached, rule)
			}
		}
		if got := model.AppendReached(nil, monitor, threshold, closed); !slices.Equal(got, reached) {
			t.Fatalf("%v on %v, closed %v: %v reach %v, want %v", rules, trace, closed, got, threshold, reached)
		}
	}
	return bounded
}

func TestEveryTemplateMatchesEnumeration(t *testing.T) {
	for _, rule := range declaretest.EveryRule("a", "b") {
		t.Run(rule.String(), rapid.MakeCheck(func(t *rapid.T) {
			trace := rapid.SliceOfN(events, 0, 5).Draw(t, "trace")
			if holdToEnumeration(t, []compliance.Rule{rule}, trace, compliance.StreamStateLimit) {
				t.Fatal("one rule passed the state limit")
			}
		}))
	}
}

func TestAnyIsExactBelowTheStateLimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rules, trace := rapid.SliceOfN(someRules, 2, 6).Draw(t, "rules"), rapid.SliceOfN(events, 2, 5).Draw(t, "trace")
		if holdToEnumeration(t, rules, trace, compliance.BatchStateLimit) {
			t.Fatal("any is not exact")
		}
	})
}

func TestAnyHasTrueBoundsPastTheStateLimit(t *testing.T) {
	bounded := 0
	for limit := 1; limit <= 3; limit++ {
		rapid.Check(t, func(t *rapid.T) {
			if holdToEnumeration(t, rapid.SliceOfN(someRules, 2, 4).Draw(t, "rules"), rapid.SliceOfN(events, 3, 5).Draw(t, "trace"), limit) {
				bounded++
			}
		})
	}
	if bounded < 10 {
		t.Errorf("only %d traces passed the limit, so the bounds were hardly tested", bounded)
	}
}

// Counting rules with many states, and rules past the 64th, have code of their own.
func TestLargeModelsMatchEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rules := slices.Repeat(parse(t, "Absence[never]"), rapid.SampledFrom([]int{62, 0, 127}).Draw(t, "padding"))
		rules = append(rules, rapid.SliceOfN(someRules, 1, 2).Draw(t, "rules")...)
		for range 2 {
			template := rapid.SampledFrom([]declare.Template{declare.Absence, declare.Existence, declare.Exactly}).Draw(t, "template")
			rules = append(rules, compliance.Rule{Template: template, N: rapid.IntRange(3, 5).Draw(t, "n"), A: "a"})
		}
		trace := slices.Concat(rapid.SliceOfN(events, 1, 2).Draw(t, "start"),
			slices.Repeat([]ranker.Event{certain("a")}, rapid.IntRange(1, 4).Draw(t, "repeats")), []ranker.Event{either("a", 1, "b", 2)})
		holdToEnumeration(t, rules, trace, rapid.SampledFrom([]int{compliance.BatchStateLimit, 2}).Draw(t, "limit"))
	})
}
