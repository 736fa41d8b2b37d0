package dependent

import (
	"cmp"
	"slices"

	"github.com/toptrace/toptrace/internal/declare"
)

// maxJointWork bounds one event's work on joint states, whatever the state
// limit. With very many nodes, activities or rules, fewer are followed.
const maxJointWork = 1 << 21

// mixer is the working memory for moving the columns' probabilities over an event.
type mixer struct {
	symbols []declare.Symbol // by rule, for the choice at hand
	moves   []int32          // by column, for the choice at hand
	mixed   []float64
	fixed   []float64 // a row for each end of next, without joint columns

	// Joint states are numbered from the first joint column on as they turn up,
	// and get their columns once it is known which are the likeliest.
	numbers    map[string]int32
	candidates []candidate
	flows      []flow
	states     []byte
	columnOf   []int32
}

type candidate struct {
	states string
	weight wide
	number int32
}

// flow is probability that reaches a joint state at an end of next.
type flow struct {
	to, number  int32
	probability float64
}

// mix fills in the rows and joint states of next.
func (e *Evaluator) mix(old *front) {
	w, l := e.watch, &e.lattice
	width := w.jointColumn()
	limit := min(w.stateLimit, max(1, maxJointWork/(len(l.links)+len(l.nodes)+len(l.choices)*w.Any())))
	e.fixed = zeroed(e.fixed, len(e.next.ends)*width)
	e.symbols, e.candidates, e.flows = e.symbols[:0], e.candidates[:0], e.flows[:0]
	clear(e.numbers)
	for i := range l.choices {
		c := &l.choices[i]
		e.findMoves(c.Activity, old.joint, limit)
		probability := widen(c.Probability)
		e.eachBundle(i, func(from []int32, to int32) {
			total := e.next.ends[to].weight
			if total.zero() {
				return
			}
			e.mixed = zeroed(e.mixed, len(e.moves))
			scale := probability.over(total)
			for _, end := range from {
				weight, _ := w.model.transition(old.ends[end].class, c)
				addScaled(e.mixed, old.row(int(end)), old.ends[end].weight.times(weight).times(scale).against(0))
			}
			for column, p := range e.mixed {
				switch target := e.moves[column]; {
				case p < negligible:
				case int(target) < width:
					e.fixed[int(to)*width+int(target)] += p
				default:
					number := target - int32(width)
					e.flows = append(e.flows, flow{to, number, p})
					e.candidates[number].weight = e.candidates[number].weight.plus(widen(p).times(total))
				}
			}
		})
	}
	e.keepLikeliest(limit)
}

// findMoves works out where an activity takes each column.
func (e *Evaluator) findMoves(activity string, joint []byte, limit int) {
	w := e.watch
	same := len(e.symbols) > 0
	e.symbols = resize(e.symbols, w.Any())
	for rule, a := range w.automata {
		symbol := a.Symbol(activity)
		same, e.symbols[rule] = same && symbol == e.symbols[rule], symbol
	}
	if same {
		return
	}
	e.moves = append(e.moves[:0], brokenColumn, lostColumn)
	for rule, a := range w.automata {
		for state := range a.States() {
			e.moves = append(e.moves, int32(w.firstColumn[rule]+a.Next(state, e.symbols[rule])))
		}
	}
	for i := range len(joint) / w.Any() {
		target := int32(lostColumn)
		if i < limit {
			target = e.moveJoint(joint[i*w.Any():])
		}
		e.moves = append(e.moves, target)
	}
}

func (e *Evaluator) moveJoint(from []byte) int32 {
	e.states = e.states[:0]
	for rule, a := range e.watch.automata {
		state := a.Next(int(from[rule]), e.symbols[rule])
		if a.Doomed(state) {
			return brokenColumn
		}
		e.states = append(e.states, byte(state))
	}
	number, known := e.numbers[string(e.states)]
	if !known {
		number = int32(len(e.candidates))
		e.candidates = append(e.candidates, candidate{states: string(e.states), number: number})
		e.numbers[e.candidates[number].states] = number
	}
	return int32(e.watch.jointColumn()) + number
}

// keepLikeliest gives columns to the heaviest joint states and counts the others as lost.
func (e *Evaluator) keepLikeliest(limit int) {
	e.columnOf = resize(e.columnOf, len(e.candidates))
	e.candidates = slices.DeleteFunc(e.candidates, func(c candidate) bool { return c.weight.zero() })
	slices.SortFunc(e.candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.weight.exponent, a.weight.exponent), cmp.Compare(b.weight.fraction, a.weight.fraction), cmp.Compare(a.number, b.number))
	})
	fixed := e.watch.jointColumn()
	width := fixed + min(limit, len(e.candidates))
	e.next.joint = e.next.joint[:0]
	for i, c := range e.candidates {
		e.columnOf[c.number] = lostColumn
		if i < limit {
			e.columnOf[c.number], e.next.joint = int32(fixed+i), append(e.next.joint, c.states...)
		}
	}
	e.next.given = zeroed(e.next.given, len(e.next.ends)*width)
	for to := range e.next.ends {
		copy(e.next.given[to*width:], e.fixed[to*fixed:][:fixed])
	}
	for _, f := range e.flows {
		e.next.given[int(f.to)*width+int(e.columnOf[f.number])] += f.probability
	}
}
