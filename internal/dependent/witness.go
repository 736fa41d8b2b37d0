package dependent

import (
	"errors"
	"slices"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/ranker"
)

// Witness finds the most probable realization that violates a rule, breaking
// ties as a [Ranking] does. It is exact whatever the state limit. It reports
// false if there is none, if the trace has an event that Advance refuses, or if
// the lattice that also follows the rule would exceed MaxLattice.
func (e *Evaluator) Witness(trace []ranker.Event, rule int, closed bool) (compliance.Witness, bool) {
	w, l := e.watch, &e.lattice
	if l.solve(w.model, trace, closed, nil) != nil {
		return e.independent.Witness(trace, rule, closed)
	}
	total, automata := l.totalWeight(), w.automata
	if rule < w.Any() {
		automata = automata[rule : rule+1]
	}
	var best, path []choice
	var bestWeight pathWeight
	for _, a := range automata {
		if err := l.solve(w.model, trace, closed, a); errors.Is(err, ErrNoWeight) {
			continue
		} else if err != nil {
			return compliance.Witness{}, false
		}
		path = l.appendBestPath(path[:0])
		weight := w.model.weigh(path, closed)
		if bestWeight.weight.zero() || weight.cost.less(bestWeight.cost) ||
			weight.cost == bestWeight.cost && slices.CompareFunc(path, best, func(a, b choice) int { return a.compare(&b) }) < 0 {
			best, path, bestWeight = path, best, weight
		}
	}
	if bestWeight.weight.zero() {
		return compliance.Witness{}, false
	}
	activities := make([]string, len(best))
	for i, c := range best {
		activities[i] = c.Activity
	}
	return compliance.Witness{Activities: activities, LogProbability: min(0, bestWeight.weight.over(total).log())}, true
}

func (l *lattice) appendBestPath(dst []choice) []choice {
	var n, best int32
	for position := range l.events() {
		best, n, _ = l.bestChoice(position, n)
		dst = append(dst, l.choicesAt(position)[best])
	}
	return dst
}
