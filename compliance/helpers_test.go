package compliance_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/declare/declaretest"
	"github.com/toptrace/toptrace/internal/seeded"
	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
)

func TestMain(m *testing.M) { seeded.Main(m) }

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func parse(t failer, text string) []compliance.Rule {
	t.Helper()
	rules, _, err := compliance.Parse(strings.NewReader(text), compliance.ParseOptions{})
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return rules
}

func compile(t failer, rules []compliance.Rule, stateLimit int) *compliance.Model {
	t.Helper()
	model, err := compliance.Compile(rules, stateLimit)
	if err != nil {
		t.Fatalf("%v: %v", rules, err)
	}
	return model
}

func advance(t failer, e *compliance.Evaluator, monitor *compliance.Monitor, trace ...ranker.Event) *compliance.Monitor {
	t.Helper()
	for _, event := range trace {
		if err := e.Advance(monitor, event); err != nil {
			t.Fatalf("%v: %v", event, err)
		}
	}
	return monitor
}

func monitorOf(t failer, model *compliance.Model, trace ...ranker.Event) *compliance.Monitor {
	t.Helper()
	return advance(t, model.NewEvaluator(), new(compliance.Monitor), trace...)
}

// verdicts lists all that a monitor says, open and then closed.
func verdicts(model *compliance.Model, monitor *compliance.Monitor) []compliance.Verdict {
	var all []compliance.Verdict
	for _, closed := range []bool{false, true} {
		for rule := range model.Any() + 1 {
			all = append(all, model.Verdict(monitor, rule, closed))
		}
	}
	return all
}

func certain(activity string) ranker.Event {
	return ranker.Event{{Activity: activity, Probability: 1}}
}

func either(a string, p float64, b string, q float64) ranker.Event {
	return ranker.Event{{Activity: a, Probability: p}, {Activity: b, Probability: q}}
}

// near is relative, so that it holds tiny probabilities to their digits and 0 to 0.
func near(x, y float64) bool { return math.Abs(x-y) <= 1e-11*max(x, y) }

var someRules = declaretest.Rules("a", "b", "c")

// events have weights that are not normalised, that tie, and that are tiny or 0.
var events = rapid.Custom(func(t *rapid.T) ranker.Event {
	labels := rapid.Permutation([]string{"a", "b", "c", "x", "y", schemas.Absent}).Draw(t, "labels")
	weights := rapid.OneOf(rapid.Float64Range(0.01, 3), rapid.SampledFrom([]float64{1, 1, 2, 1e-9, 1e-35, 0}))
	event := ranker.Event{{Activity: labels[0], Probability: rapid.SampledFrom([]float64{1, 0.3, 70}).Draw(t, "weight")}}
	for _, label := range labels[1:rapid.SampledFrom([]int{2, 3, 1, 4}).Draw(t, "alternatives")] {
		event = append(event, ranker.Alternative{Activity: label, Probability: weights.Draw(t, "weight")})
	}
	return rapid.Permutation(event).Draw(t, "order")
})

// truth is what enumeration says of one rule.
type truth struct {
	probability  float64
	bestViolates bool
	witness      *compliance.Witness
}

// enumerate judges every realization by the definitions, in ranker's order. The
// last truth is that of any.
func enumerate(t failer, rules []compliance.Rule, trace []ranker.Event, closed bool) []truth {
	t.Helper()
	ranking, err := ranker.TopK(trace, 1<<20)
	if err != nil || !ranking.Complete() {
		t.Fatalf("cannot enumerate %v: %v", trace, err)
	}
	truths := make([]truth, len(rules)+1)
	for rank := range ranking.Len() {
		activities := ranking.Activities(rank)
		p := 1.0
		for i, event := range trace {
			var weight, sum float64
			for _, a := range event {
				if sum += a.Probability; a.Activity == activities[i] {
					weight = a.Probability
				}
			}
			p *= weight / sum
		}
		violated := make([]bool, len(truths))
		for i, rule := range rules {
			if i > 0 && rule == rules[i-1] {
				violated[i] = violated[i-1]
			} else {
				violated[i] = declaretest.Violates(rule, activities, closed)
			}
		}
		violated[len(rules)] = slices.Contains(violated, true)
		for i := range truths {
			if !violated[i] {
				continue
			}
			truths[i].probability += p
			if truths[i].witness == nil {
				truths[i].bestViolates = rank == 0
				truths[i].witness = &compliance.Witness{Activities: activities, LogProbability: math.Log(p)}
			}
		}
	}
	return truths
}
