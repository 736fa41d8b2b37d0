package dependent

import (
	"fmt"
	"slices"

	"github.com/toptrace/toptrace/internal/declare"
)

// MaxStates bounds the product of the required rules' automata.
const MaxStates = 4096

const none int32 = -1

// product is the required rules as one automaton, which starts in state 0. A
// step that dooms one of the rules leads to none.
type product struct {
	symbols   []string // symbols[0] is empty, and stands for activities that no rule names
	next      [][]int32
	accepting []bool
	// hopeless says that a rule is doomed before any event.
	hopeless bool
}

func newProduct(rules []declare.Rule) (*product, error) {
	p := &product{symbols: []string{""}}
	automata := make([]*declare.Automaton, len(rules))
	for i, rule := range rules {
		automata[i] = rule.Compile()
		p.symbols = append(p.symbols, rule.Activities()...)
		p.hopeless = p.hopeless || automata[i].Doomed(0)
	}
	slices.Sort(p.symbols)
	p.symbols = slices.Compact(p.symbols)

	// A state is a string with one byte per rule.
	tuple := make([]byte, len(rules))
	states, numbers := []string{string(tuple)}, map[string]int32{string(tuple): 0}
	for len(p.next) < len(states) {
		from := states[len(p.next)]
		row := make([]int32, len(p.symbols))
		for symbol, activity := range p.symbols {
			if !stepAll(tuple, from, automata, activity) {
				row[symbol] = none
				continue
			}
			number, known := numbers[string(tuple)]
			if !known {
				if len(states) == MaxStates {
					return nil, fmt.Errorf("the %d required rules together have more than %d states; require fewer, and watch the others with --rules", len(rules), MaxStates)
				}
				number = int32(len(states))
				states = append(states, string(tuple))
				numbers[states[number]] = number
			}
			row[symbol] = number
		}
		accepting := true
		for i, a := range automata {
			accepting = accepting && a.Accepting(int(from[i]))
		}
		p.next, p.accepting = append(p.next, row), append(p.accepting, accepting)
	}
	return p, nil
}

// stepAll writes the state after an activity, and reports whether no rule is doomed there.
func stepAll(to []byte, from string, automata []*declare.Automaton, activity string) bool {
	for i, a := range automata {
		state := a.Step(int(from[i]), activity)
		if a.Doomed(state) {
			return false
		}
		to[i] = byte(state)
	}
	return true
}
