package compliance_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/ranker"
)

const benchLabels = 33

func label(i int) string { return fmt.Sprintf("activity %d", i) }

// fiftyRules takes the templates in turn, over random pairs of labels.
func fiftyRules(templates ...declare.Template) []compliance.Rule {
	random := rand.New(rand.NewPCG(1, 2))
	rules := make([]compliance.Rule, 50)
	for i := range rules {
		labels := random.Perm(benchLabels)
		rule := compliance.Rule{Template: templates[i%len(templates)], A: label(labels[0])}
		if rule.Template.Counted() {
			rule.N = 2
		}
		if rule.Template.Arity() == 2 {
			rule.B = label(labels[1])
		}
		rules[i] = rule
	}
	return rules
}

func everyTemplate() []declare.Template {
	var all []declare.Template
	for template := range declare.Templates {
		all = append(all, template)
	}
	return all
}

func randomEvents(n, alternatives int) []ranker.Event {
	random := rand.New(rand.NewPCG(3, 4))
	trace := make([]ranker.Event, n)
	for i := range trace {
		for _, l := range random.Perm(benchLabels)[:alternatives] {
			weight := random.Float64()
			trace[i] = append(trace[i], ranker.Alternative{Activity: label(l), Probability: weight * weight * weight})
		}
	}
	return trace
}

// BenchmarkAdvance is the cost of one event with 50 rules, threshold included.
// A state limit of 1 is the cost with any aside. Mendable rules are the worst
// case for any, since no joint state is ever dropped as doomed.
func BenchmarkAdvance(b *testing.B) {
	for _, set := range []struct {
		name  string
		rules []compliance.Rule
	}{
		{"mixed", fiftyRules(everyTemplate()...)},
		{"mendable", fiftyRules(declare.Response, declare.CoExistence, declare.Choice, declare.RespondedExistence)},
	} {
		for _, alternatives := range []int{1, 3, benchLabels} {
			events := randomEvents(1024, alternatives)
			for _, limit := range []struct {
				name   string
				states int
			}{{"aside", 1}, {"stream", compliance.StreamStateLimit}} {
				for _, length := range []int{16, 100_000} {
					b.Run(fmt.Sprintf("rules=%s/labels=%d/any=%s/length=%d", set.name, alternatives, limit.name, length), func(b *testing.B) {
						benchmarkAdvance(b, compile(b, set.rules, limit.states), events, length)
					})
				}
			}
		}
	}
}

func benchmarkAdvance(b *testing.B, model *compliance.Model, events []ranker.Event, length int) {
	evaluator := model.NewEvaluator()
	var monitor compliance.Monitor
	var reached []int
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if i%length == 0 {
			monitor.Reset()
		}
		if err := evaluator.Advance(&monitor, events[i%len(events)]); err != nil {
			b.Fatal(err)
		}
		reached = model.AppendReached(reached[:0], &monitor, 0.25, false)
	}
	b.ReportMetric(float64(monitor.Size()), "B/trace")
}

// BenchmarkWitness searches for a violation that the best realization lacks.
func BenchmarkWitness(b *testing.B) {
	model := compile(b, fiftyRules(declare.NotSuccession), 1)
	evaluator := model.NewEvaluator()
	for _, length := range []int{16, 1024} {
		trace := randomEvents(length, 3)
		for i := range trace {
			trace[i] = append(trace[i], ranker.Alternative{Activity: "harmless", Probability: 1})
		}
		for name, rule := range map[string]int{"one": 0, "any": model.Any()} {
			b.Run(fmt.Sprintf("rule=%s/length=%d", name, length), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					evaluator.Witness(trace, rule, true)
				}
			})
		}
	}
}
