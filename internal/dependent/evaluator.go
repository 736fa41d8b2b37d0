package dependent

import (
	"cmp"
	"slices"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/ranker"
)

// Evaluator holds the working memory for a [Watch]. One serves any number of
// monitors, on one goroutine at a time. What it did before never affects a result.
type Evaluator struct {
	watch       *Watch
	independent *compliance.Evaluator
	lattice     lattice // one event's while advancing, a whole trace's for a witness

	members [][]int32 // by group, the ends that have weight
	next    front
	origins []origin // by end of next
	order   []int32
	columns []float64
	mixer
}

// origin is the last step of a node's best prefix.
type origin struct{ end, choice int32 }

// NewEvaluator returns an evaluator for the watch.
func (w *Watch) NewEvaluator() *Evaluator {
	return &Evaluator{watch: w, independent: w.independent.NewEvaluator(), mixer: mixer{numbers: map[string]int32{}}}
}

// Advance adds an event to the end of a trace, at a cost that does not depend
// on the trace's length. It refuses the events that ranker refuses, and then
// leaves the monitor as it was.
func (e *Evaluator) Advance(t *Monitor, event ranker.Event) (err error) {
	w, l := e.watch, &e.lattice
	if l.choices, err = w.model.appendChoices(l.choices[:0], event); err != nil {
		return err
	}
	if t.size == 0 {
		t.CopyFrom(&w.empty)
	}
	if err := e.independent.Advance(&t.independent, event); err != nil {
		return err
	}
	if t.open.weighed && e.link(t) {
		e.weigh(t.ends)
		e.orderBest(&t.front)
		e.mix(&t.front)
		t.setFront(&e.next)
	} else {
		t.front = front{}
	}
	e.columns = w.conclude(t, e.columns)
	return nil
}

// link unfolds one event from the monitor's ends, and reports whether the whole
// trace's lattice would still fit its limit.
func (e *Evaluator) link(t *Monitor) bool {
	l := &e.lattice
	l.begin(e.watch.model, nil)
	l.groups = append(l.groups, group{}) // unused, as groupOf takes 0 for none
	for _, end := range t.ends {
		if l.groupOf[end.state] == 0 {
			l.groupOf[end.state] = int32(len(l.groups))
			l.groups = append(l.groups, group{state: end.state})
		}
		l.nodes = append(l.nodes, node{group: l.groupOf[end.state], class: end.class})
	}
	e.members = resize(e.members, len(l.groups))
	for g := range e.members {
		l.groupOf[l.groups[g].state], e.members[g] = 0, e.members[g][:0]
	}
	for i, n := range l.nodes {
		if !t.ends[i].weight.zero() {
			e.members[n.group] = append(e.members[n.group], int32(i))
		}
	}
	l.layers[0].group = 1
	l.endLayer()
	fits := l.link(0)
	t.size += len(l.nodes) - len(t.ends) + len(l.links)
	return fits && t.size <= MaxLattice
}

// eachBundle visits the sets of ends that a choice leads to one end of next.
func (e *Evaluator) eachBundle(choice int, visit func(from []int32, to int32)) {
	l, first := &e.lattice, e.lattice.layers[1].node
	for g, from := range e.members {
		if l.choices[choice].absent() {
			for i, end := range from {
				visit(from[i:i+1], l.nodes[end].skip-first)
			}
		} else if len(from) > 0 {
			if to := l.links[int(l.groups[g].links)+choice]; to != none {
				visit(from, to-first)
			}
		}
	}
}

// weigh finds the total weight and the best prefix of each end of next.
func (e *Evaluator) weigh(ends []prefixes) {
	l, m := &e.lattice, e.watch.model
	e.next.ends = e.next.ends[:0]
	for _, n := range l.nodes[len(ends):] {
		e.next.ends = append(e.next.ends, prefixes{state: l.groups[n.group].state, class: n.class})
	}
	e.origins = zeroed(e.origins, len(e.next.ends))
	for i := range l.choices {
		c := &l.choices[i]
		probability := widen(c.Probability)
		e.eachBundle(i, func(from []int32, to int32) {
			target := &e.next.ends[to]
			for _, end := range from {
				weight, step := m.transition(ends[end].class, c)
				if weight.zero() {
					continue
				}
				cost, via := ends[end].cost.plus(step+c.cost), origin{end, int32(i)}
				if target.weight.zero() || cost.less(target.cost) || cost == target.cost && e.compare(ends, via, e.origins[to]) < 0 {
					target.cost, e.origins[to] = cost, via
				}
				target.weight = target.weight.plus(ends[end].weight.times(weight).times(probability))
			}
		})
	}
}

// compare orders two prefixes by the rule for ties.
func (e *Evaluator) compare(ends []prefixes, a, b origin) int {
	if a.end != b.end {
		return cmp.Compare(ends[a.end].order, ends[b.end].order)
	}
	return e.lattice.choices[a.choice].compare(&e.lattice.choices[b.choice])
}

// orderBest ranks the best prefixes of next for later ties, and steps their rules.
func (e *Evaluator) orderBest(old *front) {
	rules := e.watch.Any()
	e.order = e.order[:0]
	e.next.bestStates = zeroed(e.next.bestStates, len(e.next.ends)*rules)
	for to, via := range e.origins {
		if e.next.ends[to].weight.zero() {
			continue
		}
		e.order = append(e.order, int32(to))
		from, activity := old.bestStates[int(via.end)*rules:], e.lattice.choices[via.choice].Activity
		for rule, a := range e.watch.automata {
			e.next.bestStates[to*rules+rule] = byte(a.Step(int(from[rule]), activity))
		}
	}
	slices.SortFunc(e.order, func(a, b int32) int { return e.compare(old.ends, e.origins[a], e.origins[b]) })
	for order, to := range e.order {
		e.next.ends[to].order = int32(order)
	}
}
