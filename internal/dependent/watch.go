package dependent

import (
	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/declare"
)

// Watch is a list of rules whose violation probabilities are taken under a
// model. It never changes, and its methods mean what those of
// [compliance.Model] do. A trace that the model cannot rank is judged as independent.
type Watch struct {
	model       *Model
	independent *compliance.Model
	automata    []*declare.Automaton
	// Rule i's states are the columns from firstColumn[i] on. The last entry is
	// where the joint states start.
	firstColumn []int
	stateLimit  int
	empty       Monitor
}

// The columns before the rules' own.
const (
	brokenColumn = iota // realizations seen to doom some rule
	lostColumn          // realizations no longer followed, for the state limit
	ruleColumns
)

// Watch compiles rules. Its arguments are those of [compliance.Compile].
func (m *Model) Watch(rules []compliance.Rule, stateLimit int) (*Watch, error) {
	independent, err := compliance.Compile(rules, stateLimit)
	if err != nil {
		return nil, err
	}
	if stateLimit == compliance.StreamStateLimit {
		stateLimit = max(512/len(rules), 8)
	}
	w := &Watch{model: m, independent: independent, firstColumn: []int{ruleColumns}, stateLimit: stateLimit}
	for _, rule := range rules {
		a := rule.Compile()
		w.automata, w.firstColumn = append(w.automata, a), append(w.firstColumn, w.jointColumn()+a.States())
	}
	w.empty = w.emptyMonitor()
	return w, nil
}

func (w *Watch) jointColumn() int { return w.firstColumn[len(w.firstColumn)-1] }

// Rules returns a copy of the rules.
func (w *Watch) Rules() []compliance.Rule { return w.independent.Rules() }

// Any is the index that stands for at least one of the rules.
func (w *Watch) Any() int { return w.independent.Any() }

// Name is a rule's canonical form, or "any".
func (w *Watch) Name(rule int) string { return w.independent.Name(rule) }

// Fallback reports whether the trace is judged as independent. That is so
// exactly when [Ranking.Reset] returns ErrNoWeight or ErrTooLarge for it.
func (w *Watch) Fallback(t *Monitor, closed bool) bool { return !w.orEmpty(t).outcome(closed).weighed }

// Verdict judges a trace against one rule, as closed or as still open.
func (w *Watch) Verdict(t *Monitor, rule int, closed bool) compliance.Verdict {
	t = w.orEmpty(t)
	o := t.outcome(closed)
	if !o.weighed {
		return w.independent.Verdict(&t.independent, rule, closed)
	}
	best := t.bestStates[o.best*w.Any():]
	if rule < w.Any() {
		p := o.probabilities[rule]
		return compliance.Verdict{Probability: p, Upper: p, BestViolates: violated(w.automata[rule], int(best[rule]), closed)}
	}
	return compliance.Verdict{Probability: o.probabilities[rule], Upper: o.upper, BestViolates: w.violatesAny(best, closed)}
}

// AppendReached appends, in order, the rules whose probability reaches the
// threshold, with Any last. Under a model a later event can make an earlier
// violation less likely, so rules leave this list as well as join it.
func (w *Watch) AppendReached(dst []int, t *Monitor, threshold float64, closed bool) []int {
	t = w.orEmpty(t)
	o := t.outcome(closed)
	if !o.weighed {
		return w.independent.AppendReached(dst, &t.independent, threshold, closed)
	}
	for rule, p := range o.probabilities {
		if compliance.Reaches(p, threshold) {
			dst = append(dst, rule)
		}
	}
	return dst
}

// violatesAny takes one state for each rule.
func (w *Watch) violatesAny(states []byte, closed bool) bool {
	for rule, a := range w.automata {
		if violated(a, int(states[rule]), closed) {
			return true
		}
	}
	return false
}
