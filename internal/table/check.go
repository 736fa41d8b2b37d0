package table

import (
	"fmt"

	"github.com/toptrace/toptrace/internal/offline"
	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/schemas"
)

// Report prints the rules that a case may break.
func (p *Printer) Report(r *offline.Report) {
	if r.Any.Upper == 0 {
		fmt.Fprintf(p.Out, "case %s: keeps every rule\n\n", text.Safe(r.Case))
		return
	}
	const row = "  %-11s  %-16s  %s\n"
	best := map[bool]string{false: "complies", true: "breaks it"}
	fmt.Fprintf(p.Out, "case %s\n"+row, text.Safe(r.Case), "probability", "best realization", "rule")
	for _, v := range r.Rules {
		if v.Probability > 0 || v.BestViolates {
			fmt.Fprintf(p.Out, row, Bounds(v.Probability, v.Probability), best[v.BestViolates], text.Safe(v.Rule))
		}
	}
	fmt.Fprintf(p.Out, row, Bounds(r.Any.Lower, r.Any.Upper), best[r.Any.BestViolates], schemas.AnyRule)
	if w := r.Any.Witness; w != nil {
		fmt.Fprintf(p.Out, "  witness: %s (%s)\n", sequence(w.Activities), text.Probability(w.LogProbability))
	}
	fmt.Fprintln(p.Out)
}

// Summary adds up reports per rule.
type Summary struct {
	cases int
	rules []ruleTotal // the last is any
}

type ruleTotal struct {
	name         string
	lower, upper float64
	byBest       int
}

// Add counts a case.
func (s *Summary) Add(r *offline.Report) {
	if s.cases++; s.rules == nil {
		s.rules = make([]ruleTotal, len(r.Rules)+1)
	}
	add := func(i int, name string, lower, upper float64, byBest bool) {
		t := &s.rules[i]
		if t.name, t.lower, t.upper = name, t.lower+lower, t.upper+upper; byBest {
			t.byBest++
		}
	}
	for i, v := range r.Rules {
		add(i, v.Rule, v.Probability, v.Probability, v.BestViolates)
	}
	add(len(r.Rules), schemas.AnyRule, r.Any.Lower, r.Any.Upper, r.Any.BestViolates)
}

// Summary prints, per rule, how many cases are expected to break it beside how
// many best realizations do.
func (p *Printer) Summary(s *Summary) {
	const row = "  %12s  %21v  %s\n"
	fmt.Fprintf(p.Out, "cases that break each rule, out of %d\n"+row, s.cases, "expected", "if each took its best", "rule")
	for _, t := range s.rules {
		expected := fmt.Sprintf("%.2f", t.lower)
		if upper := fmt.Sprintf("%.2f", t.upper); t.upper < 0.01 {
			expected = Bounds(t.lower, t.upper)
		} else if upper != expected {
			expected += " to " + upper
		}
		fmt.Fprintf(p.Out, row, expected, t.byBest, text.Safe(t.name))
	}
}
