package compliance_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/ranker"
)

func someModel(t *rapid.T) *compliance.Model {
	return compile(t, rapid.SliceOfN(someRules, 2, 8).Draw(t, "rules"), rapid.IntRange(1, 8).Draw(t, "limit"))
}

func TestResultsDoNotDependOnHistory(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		model := someModel(t)
		traces := rapid.SliceOfN(events, 0, 40)
		before, after, unrelated := traces.Draw(t, "before"), traces.Draw(t, "after"), traces.Draw(t, "unrelated")
		want := verdicts(model, monitorOf(t, model, slices.Concat(before, after)...))

		used := model.NewEvaluator()
		reused, copied := advance(t, used, new(compliance.Monitor), unrelated...), monitorOf(t, model, unrelated...)
		reused.Reset()
		cloned := advance(t, used, reused, before...).Clone()
		copied.CopyFrom(reused)
		for i, monitor := range []*compliance.Monitor{reused, &cloned, copied} {
			if got := verdicts(model, advance(t, used, monitor, after...)); !slices.Equal(got, want) {
				t.Fatalf("monitor %d says %v, a new one %v", i, got, want)
			}
		}
	})
}

func TestResultsDoNotDependOnTheOrderOfAlternatives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		model := someModel(t)
		trace := rapid.SliceOfN(events, 3, 12).Draw(t, "trace")
		if rapid.Bool().Draw(t, "all tied") {
			for _, event := range trace {
				for i := range event {
					event[i].Probability = 0.1
				}
			}
		}
		want := verdicts(model, monitorOf(t, model, trace...))
		for _, event := range trace {
			slices.Reverse(event)
		}
		for i, got := range verdicts(model, monitorOf(t, model, trace...)) {
			if !near(got.Probability, want[i].Probability) || !near(got.Upper, want[i].Upper) || got.BestViolates != want[i].BestViolates {
				t.Fatalf("verdict %d is %+v, and %+v in the other order", i, got, want[i])
			}
		}
	})
}

func TestOpenProbabilitiesNeverFall(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		model := someModel(t)
		evaluator, monitor := model.NewEvaluator(), new(compliance.Monitor)
		last := make([]float64, model.Any()+1)
		for _, event := range rapid.SliceOfN(events, 10, 80).Draw(t, "trace") {
			advance(t, evaluator, monitor, event)
			for rule := range last {
				open, closed := model.Verdict(monitor, rule, false).Probability, model.Verdict(monitor, rule, true).Probability
				if open < last[rule] || closed < open {
					t.Fatalf("%s went from %v to %v, and is %v closed", model.Name(rule), last[rule], open, closed)
				}
				last[rule] = open
			}
		}
	})
}

func TestTinyProbabilitiesKeepTheirDigits(t *testing.T) {
	for _, c := range []struct {
		rule  string
		trace []ranker.Event
		want  float64
	}{
		{"Existence[a]", slices.Repeat([]ranker.Event{either("a", 1, "x", 1e-35)}, 8), 1e-280},
		{"Choice[a, b]", []ranker.Event{append(either("a", 0.6, "b", 0.4), either("x", 1e-200, "y", 2e-200)...)}, 3e-200},
		{"Absence[a]", slices.Repeat([]ranker.Event{either("x", 1, "a", 1e-250)}, 100), 1e-248},
		{"Absence100[a]", slices.Repeat([]ranker.Event{either("x", 99, "a", 1)}, 100), 1e-200},
	} {
		model := compile(t, parse(t, c.rule), compliance.BatchStateLimit)
		for _, got := range verdicts(model, monitorOf(t, model, c.trace...))[2:] {
			if !near(got.Probability, c.want) || got.Upper != got.Probability {
				t.Errorf("%s: %+v, want %v", c.rule, got, c.want)
			}
		}
	}
}

func TestAWitnessMayBeBelowTheSmallestFloat(t *testing.T) {
	const n = 20_000
	model := compile(t, parse(t, "Existence[a]"), 1)
	witness, _ := model.NewEvaluator().Witness(slices.Repeat([]ranker.Event{either("a", 0.9, "x", 0.1)}, n), 0, true)
	if !near(-witness.LogProbability, n*math.Ln10) || len(witness.Activities) != n || slices.Contains(witness.Activities, "a") {
		t.Errorf("the witness has log probability %v, want %v with no a", witness.LogProbability, -n*math.Ln10)
	}
}

func TestRulesThatConflictCountAtTheClose(t *testing.T) {
	model := compile(t, parse(t, "Response[a, b]\nAbsence[b]"), compliance.StreamStateLimit)
	monitor := monitorOf(t, model, certain("a"))
	if open, closed := model.Verdict(monitor, model.Any(), false), model.Verdict(monitor, model.Any(), true); open.Upper != 0 || closed.Probability != 1 {
		t.Errorf("any is %+v open and %+v closed, want 0 and 1", open, closed)
	}
}

func TestABadEventChangesNothing(t *testing.T) {
	model := compile(t, parse(t, "Response[a, b]"), 4)
	evaluator := model.NewEvaluator()
	good := either("a", 1, "b", 3)
	monitor := advance(t, evaluator, new(compliance.Monitor), good)
	for _, event := range []ranker.Event{
		nil, either("a", 0, "b", 0), either("a", 2, "b", -1), either("a", 1, "b", math.NaN()), either("a", 1e308, "b", 1e308),
	} {
		if evaluator.Advance(monitor, event) == nil {
			t.Errorf("%v was accepted", event)
		}
		if _, found := evaluator.Witness([]ranker.Event{event, good}, 0, true); found {
			t.Errorf("%v has a witness", event)
		}
	}
	got, want := verdicts(model, advance(t, evaluator, monitor, good)), verdicts(model, monitorOf(t, model, good, good))
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCompileRefusesWhatItCannotCheck(t *testing.T) {
	rules := parse(t, "Init[a]")
	for name, c := range map[string]struct {
		rules []compliance.Rule
		limit int
	}{
		"no rules":    {nil, 1},
		"too many":    {slices.Repeat(rules, compliance.MaxRules+1), 1},
		"zero rule":   {[]compliance.Rule{{}}, 1},
		"no states":   {rules, -1},
		"many states": {rules, compliance.MaxStateLimit + 1},
	} {
		if _, err := compliance.Compile(c.rules, c.limit); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

// Each of 300 activities must not occur twice, so n events reach 300ⁿ/n! states.
func TestOneEventHasBoundedWorkWhateverTheStateLimit(t *testing.T) {
	const labels = 300
	var text string
	var event ranker.Event
	for i := range labels {
		text += fmt.Sprintf("Absence2[%d]\n", i)
		event = append(event, ranker.Alternative{Activity: fmt.Sprint(i), Probability: 1})
	}
	model := compile(t, parse(t, text), compliance.MaxStateLimit)
	got := model.Verdict(monitorOf(t, model, event, event, event), model.Any(), true)
	if want := (3.0*labels - 2) / (labels * labels); got.Probability > 0.9*want || got.Upper < want*(1-1e-11) {
		t.Errorf("any is %+v, want bounds around %v", got, want)
	}
}
