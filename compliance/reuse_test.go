package compliance_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/ranker"
)

// Joint states of two words have code of their own, which a 65th rule turns off.
func TestRulesThatAlwaysHoldLeaveAnyBitForBit(t *testing.T) {
	padding := slices.Repeat(parse(t, "Absence[never]"), 64)
	rapid.Check(t, func(t *rapid.T) {
		rules, trace := rapid.SliceOfN(someRules, 2, 6).Draw(t, "rules"), rapid.SliceOfN(events, 2, 12).Draw(t, "trace")
		limit := rapid.SampledFrom([]int{2, 5, 100}).Draw(t, "limit")
		narrow, wide := compile(t, rules, limit), compile(t, slices.Concat(rules, padding), limit)
		for _, closed := range []bool{false, true} {
			got := narrow.Verdict(monitorOf(t, narrow, trace...), narrow.Any(), closed)
			if want := wide.Verdict(monitorOf(t, wide, trace...), wide.Any(), closed); got != want {
				t.Fatalf("%v on %v, closed %v: %+v, but %+v with more rules", rules, trace, closed, got, want)
			}
		}
	})
}

func TestALabelIsKnownByItsTextWhereverItIsStored(t *testing.T) {
	model, text := compile(t, parse(t, "Absence[ab]"), 1), "abc"
	evaluator := model.NewEvaluator()
	for _, activity := range []string{text[:2], text, text[:1], text[:2], text[:0], strings.Clone(text[:2])} {
		if _, found := evaluator.Witness([]ranker.Event{certain(activity)}, 0, true); found != (activity == "ab") {
			t.Errorf("%q breaks Absence[ab]: %v", activity, found)
		}
	}
}

func TestAWitnessOutlivesTheNextSearch(t *testing.T) {
	evaluator := compile(t, parse(t, "Init[a]"), 1).NewEvaluator()
	first, _ := evaluator.Witness([]ranker.Event{certain("b")}, 0, true)
	evaluator.Witness([]ranker.Event{certain("c")}, 0, true)
	if !slices.Equal(first.Activities, []string{"b"}) {
		t.Errorf("the first witness became %v", first.Activities)
	}
}
