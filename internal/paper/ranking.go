// Package paper implements the two methods of Lepsien et al., "Ranking the
// Top-K Realizations of Stochastically Known Event Logs": their O(K·n) procedure
// and their brute-force baseline. Tests use them as oracles and evaluate as
// baselines, so they share no logic with package ranker.
//
// Both take valid events, and order equal probabilities in no particular way.
package paper

import (
	"cmp"
	"math"
	"slices"

	"github.com/toptrace/toptrace/ranker"
)

// Ranking is a list of whole realizations, most probable first.
type Ranking struct {
	best      []string
	uncertain []uncertainEvent
	ranks     []realization
}

// uncertainEvent has two or more alternatives, most probable first. Certain
// events are left out of the search, as the paper's bound assumes.
type uncertainEvent struct {
	position   int
	activities []string
	logs       []float64
}

type realization struct {
	logProbability float64
	choices        []uint16 // for each uncertain event, an index into its alternatives
}

func prepare(trace []ranker.Event) *Ranking {
	r := &Ranking{best: make([]string, len(trace))}
	var sorted ranker.Event
	for position, event := range trace {
		sorted = slices.DeleteFunc(append(sorted[:0], event...), func(a ranker.Alternative) bool { return a.Probability == 0 })
		slices.SortFunc(sorted, func(a, b ranker.Alternative) int {
			return cmp.Or(cmp.Compare(b.Probability, a.Probability), cmp.Compare(a.Activity, b.Activity))
		})
		r.best[position] = sorted[0].Activity
		if len(sorted) == 1 {
			continue
		}
		sum := 0.0
		for _, a := range sorted {
			sum += a.Probability
		}
		e := uncertainEvent{position, make([]string, len(sorted)), make([]float64, len(sorted))}
		for i, a := range sorted {
			e.activities[i], e.logs[i] = a.Activity, ln(a.Probability)-ln(sum)
		}
		r.uncertain = append(r.uncertain, e)
	}
	return r
}

// ln goes through Log2, which is right for subnormal numbers on every processor.
func ln(x float64) float64 { return math.Log2(x) * math.Ln2 }

// Len is the number of ranks.
func (r *Ranking) Len() int { return len(r.ranks) }

// LogProbability is the natural logarithm of the probability of realization i, from 0.
func (r *Ranking) LogProbability(i int) float64 { return r.ranks[i].logProbability }

// Activities returns realization i as a whole sequence.
func (r *Ranking) Activities(i int) []string {
	activities := slices.Clone(r.best)
	for j, e := range r.uncertain {
		activities[e.position] = e.activities[r.ranks[i].choices[j]]
	}
	return activities
}
