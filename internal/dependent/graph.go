package dependent

import "github.com/toptrace/toptrace/ranker"

// Step is an edge of a ranked trace's lattice. The paths from node 0 through
// one step for each event are the realizations of positive weight.
type Step struct {
	ranker.Alternative
	To int32
	// Extra is what the step loses against the best way to go on from its node,
	// in CostUnit and at most MaxCost. A realization's loss is the sum over its steps.
	Extra int64
}

// AppendSteps appends the steps that the event at position allows from a node,
// leaving out those whose Extra is above most. It reports whether it left any out.
func (r *Ranking) AppendSteps(dst []Step, position int, node int32, most int64) (steps []Step, more bool) {
	l := &r.search.lattice
	_, _, best := l.bestChoice(position, node)
	choices := l.choicesAt(position)
	for i := range choices {
		if to, total := l.follow(node, &choices[i], i); total >= dead {
			continue
		} else if extra := l.fine(total - best); extra > most {
			more = true
		} else {
			dst = append(dst, Step{choices[i].Alternative, to, extra})
		}
	}
	return dst, more
}

// Size counts the entries of the lattice, which take about 25 bytes each.
func (r *Ranking) Size() int {
	return len(r.search.choices) + len(r.search.nodes) + len(r.search.links)
}
