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
	naming := map[string][]int{} // by activity, the rules that name it
	for i, rule := range rules {
		automata[i] = rule.Compile()
		for _, activity := range slices.Compact(rule.Activities()) {
			naming[activity] = append(naming[activity], i)
		}
		p.symbols = append(p.symbols, rule.Activities()...)
		p.hopeless = p.hopeless || automata[i].Doomed(0)
	}
	slices.Sort(p.symbols)
	p.symbols = slices.Compact(p.symbols)

	// A state is a string with one byte per rule.
	tuple, unnamed := make([]byte, len(rules)), make([]byte, len(rules))
	states, numbers := []string{string(tuple)}, map[string]int32{string(tuple): 0}
	for len(p.next) < len(states) {
		from := states[len(p.next)]
		row := make([]int32, len(p.symbols))
		// To all but a few rules, an activity is like any that they do not name.
		doomedByUnnamed := 0
		for i, a := range automata {
			unnamed[i] = byte(a.Next(int(from[i]), declare.Other))
			doomedByUnnamed += doomed(a, unnamed[i])
		}
		for symbol, activity := range p.symbols {
			copy(tuple, unnamed)
			dooms := doomedByUnnamed
			for _, i := range naming[activity] {
				tuple[i] = byte(automata[i].Step(int(from[i]), activity))
				dooms += doomed(automata[i], tuple[i]) - doomed(automata[i], unnamed[i])
			}
			if dooms > 0 {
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

// doomed is 1 for a doomed state, and else 0.
func doomed(a *declare.Automaton, state byte) int {
	if a.Doomed(int(state)) {
		return 1
	}
	return 0
}
