package compliance_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/declare/declaretest"
	"github.com/toptrace/toptrace/internal/logfile"
	"github.com/toptrace/toptrace/internal/realdata"
	"github.com/toptrace/toptrace/ranker"
)

func realText(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(realdata.Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

type labelledTrace struct {
	events []ranker.Event
	truth  []string
}

func realTraces(t *testing.T, name string) []labelledTrace {
	t.Helper()
	log, err := logfile.Read(realdata.Path(t, name), nil, logfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	traces := make([]labelledTrace, len(log.Cases))
	for i, c := range log.Cases {
		for _, e := range c.Events {
			event := make(ranker.Event, len(e.Activities))
			for j, a := range e.Activities {
				event[j] = ranker.Alternative(a)
			}
			traces[i].events, traces[i].truth = append(traces[i].events, event), append(traces[i].truth, e.Activity)
		}
	}
	return traces
}

// trulyViolated judges the true labels by the definitions, with any last.
func trulyViolated(rules []compliance.Rule, trace labelledTrace) []bool {
	var violated []bool
	for _, rule := range rules {
		violated = append(violated, !declaretest.Holds(rule, trace.truth))
	}
	return append(violated, slices.Contains(violated, true))
}

func TestSepsisVerdictsAreCertainAndRight(t *testing.T) {
	rules, traces := parse(t, realText(t, "declare/sepsis-55-rules.decl")), realTraces(t, "xes/sepsis.xes.gz")
	if len(traces) != 1050 {
		t.Fatalf("%d cases", len(traces))
	}
	model := compile(t, rules, 1)
	for i, trace := range traces {
		monitor := monitorOf(t, model, trace.events...)
		for rule, violated := range trulyViolated(rules, trace) {
			want := compliance.Verdict{Probability: indicator(violated), Upper: indicator(violated), BestViolates: violated}
			if got := model.Verdict(monitor, rule, true); got != want {
				t.Fatalf("case %d, %s: %+v, want %+v", i, model.Name(rule), got, want)
			}
		}
	}
}

func TestSepsisConditionsAreRefusedOrSkipped(t *testing.T) {
	text := realText(t, "declare/sepsis-with-conditions.decl")
	if _, _, err := compliance.Parse(strings.NewReader(text), compliance.ParseOptions{}); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
	rules, warnings, err := compliance.Parse(strings.NewReader(text), compliance.ParseOptions{SkipUnsupported: true})
	if err != nil || len(rules) != 3 || len(warnings) != 1 {
		t.Errorf("got %v, %v, %v", rules, warnings, err)
	}
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// score compares predicted probabilities with what happened.
type score struct{ n, violations, alerts, hits, squaredError float64 }

func (s *score) add(p, threshold float64, violated bool) {
	alert := compliance.Reaches(p, threshold)
	s.n++
	s.violations += indicator(violated)
	s.alerts += indicator(alert)
	s.hits += indicator(alert && violated)
	s.squaredError += (p - indicator(violated)) * (p - indicator(violated))
}

func (s score) String() string {
	return fmt.Sprintf("%.0f | %.3f | %.3f | %.3f", s.alerts, s.hits/s.alerts, s.hits/s.violations, s.squaredError/s.n)
}

// The table is a measurement, and not all in favour of the probabilities. This
// keeps the docs true to it, and prints it with -v.
func TestIKEATableInTheDocs(t *testing.T) {
	rules := parse(t, realText(t, "ikea/assembly.decl"))
	model := compile(t, rules, compliance.StreamStateLimit)
	var rows [2]string // each rule, and any
	for _, name := range []string{"i3d-dev2", "c3d-dev3", "resnet50-dev3"} {
		var scores [2]struct{ best, quarter, half score }
		for _, trace := range realTraces(t, "ikea/"+name+".xes.gz") {
			monitor := monitorOf(t, model, trace.events...)
			for rule, violated := range trulyViolated(rules, trace) {
				v, s := model.Verdict(monitor, rule, true), &scores[rule/model.Any()]
				if v.Probability != v.Upper {
					t.Fatalf("%s: %+v is not exact", name, v)
				}
				s.best.add(indicator(v.BestViolates), 1, violated)
				s.quarter.add(v.Probability, 0.25, violated)
				s.half.add(v.Probability, 0.5, violated)
			}
		}
		for i, s := range scores {
			rows[i] += fmt.Sprintf("| %s | best only | %v |\n| | exact, at 0.25 | %v |\n| | exact, at 0.5 | %v |\n", name, s.best, s.quarter, s.half)
		}
		t.Logf("%s: %v true violations among %v verdicts on each rule, and %v among %v on any",
			name, scores[0].best.violations, scores[0].best.n, scores[1].best.violations, scores[1].best.n)
	}
	docs, err := os.ReadFile("../docs/compliance.md")
	if err != nil {
		t.Fatal(err)
	}
	for i, title := range []string{"each rule", "any"} {
		t.Logf("%s\n| log | method | alerts | precision | recall | Brier |\n%s", title, rows[i])
		if !strings.Contains(strings.ReplaceAll(string(docs), "\r", ""), rows[i]) {
			t.Errorf("docs/compliance.md does not have the table for %s", title)
		}
	}
}

// These traces have too many realizations to enumerate, so draw some.
func TestIKEAProbabilitiesMatchSampling(t *testing.T) {
	const draws = 400
	rules := parse(t, realText(t, "ikea/assembly.decl"))
	model := compile(t, rules, compliance.BatchStateLimit)
	random := rand.New(rand.NewPCG(1, 2))
	for i, trace := range realTraces(t, "ikea/i3d-dev2.xes.gz") {
		counts := make([]float64, model.Any()+1)
		for range draws {
			for position, event := range trace.events {
				trace.truth[position] = draw(random, event)
			}
			for rule, violated := range trulyViolated(rules, trace) {
				counts[rule] += indicator(violated)
			}
		}
		monitor := monitorOf(t, model, trace.events...)
		for rule, count := range counts {
			p := model.Verdict(monitor, rule, true).Probability
			if math.Abs(count-draws*p) > 3+4*math.Sqrt(draws*p*(1-p)) {
				t.Errorf("case %d, %s: %v, but %v of %d draws violate it", i, model.Name(rule), p, count, draws)
			}
		}
	}
}

func draw(random *rand.Rand, event ranker.Event) (activity string) {
	sum := 0.0
	for _, a := range event {
		if sum += a.Probability; random.Float64()*sum < a.Probability {
			activity = a.Activity
		}
	}
	return activity
}
