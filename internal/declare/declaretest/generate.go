package declaretest

import (
	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/internal/declare"
)

// Rules generates rules of every template over the activities, with N up to 3.
// A rule may name one activity twice.
func Rules(activities ...string) *rapid.Generator[declare.Rule] {
	return rapid.Custom(func(t *rapid.T) declare.Rule {
		// rapid favours small numbers, and the remainder spreads them out again.
		template := declare.Template(rapid.Uint64().Draw(t, "template") % uint64(declare.Templates))
		r := declare.Rule{Template: template, A: rapid.SampledFrom(activities).Draw(t, "a")}
		if template.Counted() {
			r.N = rapid.IntRange(1, 3).Draw(t, "n")
		}
		if template.Arity() == 2 {
			r.B = rapid.SampledFrom(activities).Draw(t, "b")
		}
		return r
	})
}

// EveryRule lists each template over a and b, over a twice, and with N up to 3.
func EveryRule(a, b string) []declare.Rule {
	var rules []declare.Rule
	for template := range declare.Templates {
		switch {
		case template.Counted():
			for n := 1; n <= 3; n++ {
				rules = append(rules, declare.Rule{Template: template, N: n, A: a})
			}
		case template.Arity() == 1:
			rules = append(rules, declare.Rule{Template: template, A: a})
		default:
			rules = append(rules, declare.Rule{Template: template, A: a, B: b}, declare.Rule{Template: template, A: a, B: a})
		}
	}
	return rules
}
