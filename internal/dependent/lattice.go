package dependent

import (
	"errors"
	"fmt"

	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/ranker"
)

// MaxLattice bounds the nodes and links of one trace's lattice together, and so
// the memory of a ranking.
const MaxLattice = 1 << 23

// The reasons why a model cannot rank a valid trace.
var (
	ErrNoWeight = errors.New("the model gives every realization of the trace the weight 0")
	ErrTooLarge = errors.New("the trace is too long to rank under this model")
)

// lattice is a model unfolded over a trace. Layer t holds the states that the
// first t events can lead to, and node 0 is the root.
type lattice struct {
	model  *Model
	closed bool
	// broken, if set, keeps only the realizations that violate that rule.
	broken *declare.Automaton
	costs  *costTable

	choices []choice
	layers  []layer // one more than the events, and then a sentinel
	groups  []group
	nodes   []node
	links   []int32

	// While a layer is built, these find its groups and nodes. 0 is none.
	groupOf []int32 // by state
	nodeOf  []int32 // by group within the layer, then class

	scratch
}

// layer holds where a layer's items start.
type layer struct{ choice, group, node int32 }

// group is the nodes of a layer that share the rules' state. A choice leads them
// all to the same node, so links are stored once per group.
type group struct {
	state int32 // of the required rules, plus that of broken times their number of states
	links int32 // links[links+i] is where choice i leads, or none
}

type node struct {
	toGo         cost // of the best completion, less a constant per layer
	group, class int32
	skip         int32 // where Absent leads
	visit        int32 // in the search, or 0
}

func (l *lattice) events() int { return len(l.layers) - 2 }

func (l *lattice) choicesAt(position int) []choice {
	return l.choices[l.layers[position].choice:l.layers[position+1].choice]
}

// solve unfolds the model and finds every node's best completion.
func (l *lattice) solve(m *Model, trace []ranker.Event, closed bool, broken *declare.Automaton) error {
	l.begin(m, broken)
	l.closed = closed
	if err := l.unfold(trace); err != nil {
		return err
	}
	if !l.findCompletions(m.costs) {
		l.findCompletions(m.coarseCosts())
	}
	if l.nodes[0].toGo >= dead || m.required.hopeless {
		return ErrNoWeight
	}
	return nil
}

// begin empties all but the choices.
func (l *lattice) begin(m *Model, broken *declare.Automaton) {
	l.model, l.broken = m, broken
	states := len(m.required.next)
	if broken != nil {
		states *= broken.States()
	}
	l.groupOf = resize(l.groupOf, states)
	l.layers = append(l.layers[:0], layer{})
	l.groups, l.nodes, l.links = l.groups[:0], l.nodes[:0], l.links[:0]
}

func (l *lattice) unfold(trace []ranker.Event) (err error) {
	l.choices = l.choices[:0]
	l.groups, l.nodes = append(l.groups, group{}), append(l.nodes, node{class: initial})
	for position, event := range trace {
		if l.choices, err = l.model.appendChoices(l.choices, event); err != nil {
			return fmt.Errorf("dependent: event %d: %w", position, err)
		}
		l.endLayer()
		if !l.link(position) {
			return ErrTooLarge
		}
	}
	l.endLayer()
	return nil
}

func (l *lattice) endLayer() {
	l.layers = append(l.layers, layer{int32(len(l.choices)), int32(len(l.groups)), int32(len(l.nodes))})
}

// link builds the layer after an event, and reports whether it fits the limit.
func (l *lattice) link(position int) bool {
	from, to := l.layers[position], l.layers[position+1]
	all := l.choicesAt(position)
	choices := happened(all)
	fits := func() bool { return len(l.nodes)+len(l.links) <= MaxLattice }
	for g := from.group; g < to.group && fits(); g++ {
		l.groups[g].links = int32(len(l.links))
		for i := range choices {
			target := none
			if state := l.step(l.groups[g].state, &choices[i]); state != none {
				target = l.reach(to, state, choices[i].class)
			}
			l.links = append(l.links, target)
		}
	}
	for n := from.node; n < to.node && len(choices) < len(all) && fits(); n++ {
		skip := l.reach(to, l.groups[l.nodes[n].group].state, l.nodes[n].class)
		l.nodes[n].skip = skip
	}

	for _, g := range l.groups[to.group:] {
		l.groupOf[g.state] = 0
	}
	for _, n := range l.nodes[to.node:] {
		l.nodeOf[l.slot(to, n.group, n.class)] = 0
	}
	return fits()
}

func (l *lattice) slot(in layer, group, class int32) int {
	return int(group-in.group)*len(l.model.weights.end) + int(class)
}

// reach finds or adds a node of the layer that is being built.
func (l *lattice) reach(in layer, state, class int32) int32 {
	g := l.groupOf[state]
	if g == 0 {
		g = int32(len(l.groups))
		l.groups, l.groupOf[state] = append(l.groups, group{state: state}), g
		if missing := l.slot(in, g+1, 0) - len(l.nodeOf); missing > 0 {
			l.nodeOf = append(l.nodeOf, make([]int32, missing)...)
		}
	}
	n := &l.nodeOf[l.slot(in, g, class)]
	if *n == 0 {
		*n = int32(len(l.nodes))
		l.nodes = append(l.nodes, node{group: g, class: class})
	}
	return *n
}

func (l *lattice) step(state int32, c *choice) int32 {
	next := l.model.required.next
	if l.broken == nil {
		return next[state][c.symbol]
	}
	states := int32(len(next))
	required := next[state%states][c.symbol]
	if required == none {
		return none
	}
	return required + states*int32(l.broken.Step(int(state/states), c.Activity))
}

// mayEnd reports whether the rules allow a realization to stop at a node.
func (l *lattice) mayEnd(n node) bool {
	state, accepting := int(l.groups[n.group].state), l.model.required.accepting
	if l.closed && !accepting[state%len(accepting)] {
		return false
	}
	return l.broken == nil || violated(l.broken, state/len(accepting), l.closed)
}

func violated(a *declare.Automaton, state int, closed bool) bool {
	if closed {
		return !a.Accepting(state)
	}
	return a.Doomed(state)
}

// follow returns where choice i of an event leads from a node, and the cost of
// the best completion that way, which may be dead.
func (l *lattice) follow(from int32, c *choice, i int) (to int32, total cost) {
	n := &l.nodes[from]
	total = c.cost >> l.costs.shift
	if c.absent() {
		return n.skip, total + l.nodes[n.skip].toGo
	}
	if to = l.links[int(l.groups[n.group].links)+i]; to == none {
		return none, forbidden
	}
	return to, total + l.costs.next[n.class][c.class] + l.nodes[to].toGo
}

// bestChoice is the first step of a live node's best completion.
func (l *lattice) bestChoice(position int, from int32) (best, to int32, total cost) {
	choices := l.choicesAt(position)
	total = dead
	for i := range choices {
		t, c := l.follow(from, &choices[i], i)
		if c < total || c == total && choices[i].compare(&choices[best]) < 0 {
			best, to, total = int32(i), t, c
		}
	}
	return best, to, total
}
