package compliance

import (
	"errors"
	"fmt"
	"slices"

	"github.com/toptrace/toptrace/internal/declare"
)

// Rule is one Declare constraint, as [Parse] returns it. Its String method
// gives the canonical name, such as "Not Succession[L, O]", and its Activities
// method the arguments. Equal rules compare equal.
type Rule = declare.Rule

// MaxRules is the most rules that a file or a model may have.
const MaxRules = 2000

// Limits for [Compile] on the joint states that a trace keeps for [Model.Any].
// With up to 64 rules a state takes 24 bytes.
const (
	// BatchStateLimit suits files, where one trace is open at a time.
	BatchStateLimit = 4096
	// StreamStateLimit asks for 512 divided by the number of rules, and at least
	// 8. That keeps a few rules exact, and many rules, which outgrow any limit
	// that every open trace could afford, cheap.
	StreamStateLimit = 0
	// MaxStateLimit is the largest limit.
	MaxStateLimit = 1 << 20
)

// A class is an activity as the whole model sees it.
const (
	unnamed    = iota // no rule names it
	absent            // the event did not happen
	unused            // the second argument of a rule that needs none; no event has it
	firstNamed        // then one class for each activity that a rule names
)

// Model is a compiled list of rules. It never changes, and goroutines may share it.
// Methods take a rule's index in that list, or [Model.Any].
type Model struct {
	rules    []Rule
	names    []string
	automata []*declare.Automaton
	classes  map[string]int32

	chains     []chain
	doomable   []int // the rule of each slot from firstDoomed on
	fixedSlots int   // the slots of Monitor.mass before the joint states
	product    product
	stateLimit int
	empty      Monitor
}

// Compile makes a model of the rules. A trace keeps at most stateLimit joint
// states of all the rules; past that, the verdict on [Model.Any] is a pair of bounds.
func Compile(rules []Rule, stateLimit int) (*Model, error) {
	if len(rules) == 0 || len(rules) > MaxRules {
		return nil, fmt.Errorf("a model needs from 1 to %d rules, not %d", MaxRules, len(rules))
	}
	if stateLimit == StreamStateLimit {
		stateLimit = max(512/len(rules), 8)
	}
	if stateLimit < 1 || stateLimit > MaxStateLimit {
		return nil, fmt.Errorf("the state limit must be from 1 to %d, not %d", MaxStateLimit, stateLimit)
	}
	m := &Model{rules: slices.Clone(rules), stateLimit: stateLimit, classes: map[string]int32{declare.Absent: absent}}
	for _, rule := range rules {
		if !wellFormed(rule) {
			return nil, errors.New("a rule is not one that Parse returns")
		}
		m.names = append(m.names, rule.String())
		m.automata = append(m.automata, rule.Compile())
		for _, activity := range rule.Activities() {
			if _, known := m.classes[activity]; !known {
				m.classes[activity] = int32(m.classCount())
			}
		}
	}
	m.names = append(m.names, "any")
	m.layChains()
	m.product = newProduct(m.automata, m.chains, m.classCount())
	m.empty = m.emptyMonitor()
	return m, nil
}

func wellFormed(r Rule) bool {
	return r.Template < declare.Templates && r.N >= 0 && r.N <= declare.MaxCount && (r.N > 0) == r.Template.Counted() &&
		!slices.Contains(r.Activities(), "") && !slices.Contains(r.Activities(), declare.Absent)
}

func (m *Model) classCount() int { return firstNamed + len(m.classes) - 1 }

// Rules returns a copy of the rules.
func (m *Model) Rules() []Rule { return slices.Clone(m.rules) }

// Any is the index that stands for at least one of the rules. It follows the
// last rule's, so it is also the number of rules.
func (m *Model) Any() int { return len(m.rules) }

// Name is a rule's canonical form, or "any".
func (m *Model) Name(rule int) string { return m.names[rule] }
