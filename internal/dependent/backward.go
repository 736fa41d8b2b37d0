package dependent

// scratch is the backward passes' working memory.
type scratch struct {
	classes     []int32
	onward      []cost   // by group within the layer, then choice
	vectors     []vector // by group within the layer
	later, here []wide   // by node within a layer
}

// loadClasses lists the classes of an event's choices but Absent, packed for the inner loops.
func (s *scratch) loadClasses(choices []choice) []int32 {
	s.classes = resize(s.classes, len(choices))
	for i := range choices {
		s.classes[i] = choices[i].class
	}
	return s.classes
}

// findCompletions sets every node's toGo, and reports whether the costs were
// coarse enough to hold them.
func (l *lattice) findCompletions(costs *costTable) bool {
	l.costs = costs
	last := l.nodes[l.layers[l.events()].node:]
	for i, n := range last {
		switch {
		case !l.mayEnd(n):
			last[i].toGo = forbidden
		case l.closed:
			last[i].toGo = costs.end[n.class]
		default:
			last[i].toGo = 0
		}
	}
	for position := l.events() - 1; position >= 0; position-- {
		if !l.completeLayer(position) {
			return false
		}
	}
	return true
}

func (l *lattice) completeLayer(position int) bool {
	from, to := l.layers[position], l.layers[position+1]
	all := l.choicesAt(position)
	choices := happened(all)
	classes := l.loadClasses(choices)
	l.onward = l.onward[:0]
	for _, g := range l.groups[from.group:to.group] {
		for i, target := range l.links[g.links:][:len(choices)] {
			onward := forbidden
			if target != none {
				onward = choices[i].cost>>l.costs.shift + l.nodes[target].toGo
			}
			l.onward = append(l.onward, onward)
		}
	}

	nodes, least := l.nodes[from.node:to.node], forbidden
	for i := range nodes {
		n := &nodes[i]
		n.toGo = cheapest(l.costs.next[n.class], classes, l.onward[int(n.group-from.group)*len(classes):])
		if len(choices) < len(all) {
			n.toGo = min(n.toGo, all[len(choices)].cost>>l.costs.shift+l.nodes[n.skip].toGo)
		}
		least = min(least, n.toGo)
	}
	for i := range nodes {
		if n := &nodes[i]; n.toGo >= dead {
			n.toGo = forbidden
		} else if n.toGo -= least; n.toGo > maxSpread {
			return false
		}
	}
	return true
}

// cheapest is the least of row[classes[i]] + onward[i]. Inlined, its loop loses its registers.
//
//go:noinline
func cheapest(row []cost, classes []int32, onward []cost) cost {
	least := forbidden
	for ; len(classes) >= 4 && len(onward) >= 4; classes, onward = classes[4:], onward[4:] {
		least = min(least, min(row[classes[0]]+onward[0], row[classes[1]]+onward[1]), min(row[classes[2]]+onward[2], row[classes[3]]+onward[3]))
	}
	for i, class := range classes {
		least = min(least, row[class]+onward[i])
	}
	return least
}

// totalWeight sums the weights of all realizations.
func (l *lattice) totalWeight() wide {
	return l.sum(l.model.weights, l.model.heaviest, widen)
}

// count is the number of realizations of positive weight.
func (l *lattice) count() wide {
	if !l.model.allowsAll {
		return l.sum(l.model.allowed(), 1, func(float64) wide { return one })
	}
	count := one
	for position := range l.events() {
		count = count.times(widen(float64(len(l.choicesAt(position)))))
	}
	return count
}

// sum adds up, over all paths, the product of the weights and of factor(probability).
func (l *lattice) sum(weights table[float64], heaviest float64, factor func(float64) wide) wide {
	l.later = l.later[:0]
	for _, n := range l.nodes[l.layers[l.events()].node:] {
		switch {
		case n.toGo >= dead:
			l.later = append(l.later, wide{})
		case l.closed:
			l.later = append(l.later, widen(weights.end[n.class]))
		default:
			l.later = append(l.later, one)
		}
	}
	for position := l.events() - 1; position >= 0; position-- {
		from, to := l.layers[position], l.layers[position+1]
		all := l.choicesAt(position)
		choices := happened(all)
		classes := l.loadClasses(choices)
		l.vectors = resize(l.vectors, int(to.group-from.group))
		for i, g := range l.groups[from.group:to.group] {
			v := &l.vectors[i]
			v.exact = resize(v.exact, len(choices))
			for j, target := range l.links[g.links:][:len(choices)] {
				v.exact[j] = wide{}
				if target != none {
					v.exact[j] = factor(choices[j].Probability).times(l.later[target-to.node])
				}
			}
			v.align()
		}

		l.here = l.here[:0]
		for _, n := range l.nodes[from.node:to.node] {
			var sum wide
			if n.toGo < dead {
				sum = l.vectors[n.group-from.group].dot(weights.next[n.class], classes, heaviest)
				if len(choices) < len(all) {
					sum = sum.plus(factor(all[len(choices)].Probability).times(l.later[n.skip-to.node]))
				}
			}
			l.here = append(l.here, sum)
		}
		l.here, l.later = l.later, l.here
	}
	return l.later[0]
}
