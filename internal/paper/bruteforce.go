package paper

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/toptrace/toptrace/ranker"
)

// maxRealizations keeps brute force within a few hundred megabytes.
const maxRealizations = 1 << 24

// BruteForce computes every realization's probability, sorts them all and keeps k.
func BruteForce(trace []ranker.Event, k int) (*Ranking, error) {
	r := prepare(trace)
	count := 1
	for _, e := range r.uncertain {
		if count *= len(e.logs); count > maxRealizations {
			return nil, fmt.Errorf("brute force stops at %d realizations, and the trace has more", maxRealizations)
		}
	}

	type numbered struct {
		logProbability float64
		number         int // the choices, as the digits of a mixed-radix number
	}
	all := []numbered{{}}
	for _, e := range r.uncertain {
		longer := make([]numbered, 0, len(all)*len(e.logs))
		for _, prefix := range all {
			for _, log := range e.logs {
				longer = append(longer, numbered{prefix.logProbability + log, len(longer)})
			}
		}
		all = longer
	}
	slices.SortFunc(all, func(a, b numbered) int { return cmp.Compare(b.logProbability, a.logProbability) })

	for _, n := range all[:min(k, len(all))] {
		choices := make([]uint16, len(r.uncertain))
		for i, e := range slices.Backward(r.uncertain) {
			choices[i], n.number = uint16(n.number%len(e.logs)), n.number/len(e.logs)
		}
		r.ranks = append(r.ranks, realization{n.logProbability, choices})
	}
	return r, nil
}
