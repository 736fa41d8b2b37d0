package declare_test

import (
	"slices"
	"testing"

	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/internal/declare/declaretest"
	"github.com/toptrace/toptrace/schemas"
)

func TestAutomataMatchTheDefinitionsOnEveryShortTrace(t *testing.T) {
	for _, rule := range declaretest.EveryRule("a", "b") {
		automaton := rule.Compile()
		// visit reports whether the trace holds, with every continuation that it tries.
		var visit func(trace []string, state int) bool
		visit = func(trace []string, state int) bool {
			always := declaretest.Holds(rule, trace)
			if automaton.Accepting(state) != always {
				t.Fatalf("%v on %v: accepting is %v", rule, trace, !always)
			}
			if automaton.Doomed(state) != declaretest.Doomed(rule, trace) {
				t.Fatalf("%v on %v: doomed is %v", rule, trace, automaton.Doomed(state))
			}
			if automaton.Step(state, schemas.Absent) != state {
				t.Fatalf("%v on %v: an absent event moves the state", rule, trace)
			}
			if len(trace) == 6 {
				return always
			}
			for _, activity := range []string{"a", "b", "c"} {
				always = visit(append(slices.Clip(trace), activity), automaton.Step(state, activity)) && always
			}
			if len(trace) <= 3 && automaton.Safe(state) != always {
				t.Fatalf("%v on %v: safe is %v", rule, trace, !always)
			}
			return always
		}
		visit(nil, 0)
	}
}

func TestAutomataAreMinimal(t *testing.T) {
	for rule, want := range map[declare.Rule]int{
		{Template: declare.Response, A: "a", B: "b"}:             2,
		{Template: declare.Succession, A: "a", B: "b"}:           4,
		{Template: declare.NotCoExistence, A: "a", B: "b"}:       4,
		{Template: declare.CoExistence, A: "a", B: "a"}:          1,
		{Template: declare.Exactly, N: declare.MaxCount, A: "a"}: declare.MaxCount + 2,
	} {
		if got := rule.Compile().States(); got != want {
			t.Errorf("%v has %d states, want %d", rule, got, want)
		}
	}
}
