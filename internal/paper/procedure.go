package paper

import (
	"container/heap"
	"math"
	"slices"

	"github.com/toptrace/toptrace/ranker"
)

// TopK ranks a trace by the paper's procedure: Hamacher and Queyranne's binary
// partitioning of the realizations. Each rank copies one realization and scans
// two.
func TopK(trace []ranker.Event, k int) *Ranking {
	r := prepare(trace)
	p := procedure{offsets: make([]int32, len(r.uncertain))}
	best := realization{choices: make([]uint16, len(r.uncertain))} // ALG-1P
	for i, e := range r.uncertain {
		best.logProbability += e.logs[0]
		p.offsets[i] = int32(len(p.logRatios))
		for j := 1; j < len(e.logs); j++ {
			p.logRatios = append(p.logRatios, e.logs[j]-e.logs[j-1])
		}
		p.logRatios = append(p.logRatios, math.Inf(-1))
	}
	r.ranks = append(r.ranks, best)
	p.offer(&subset{best: best, fixed: make([]bool, len(r.uncertain))})

	for len(r.ranks) < k && len(p.subsets) > 0 {
		keeping := heap.Pop(&p.subsets).(*subset)
		second := realization{keeping.secondLog, slices.Clone(keeping.best.choices)}
		second.choices[keeping.secondEvent]++
		r.ranks = append(r.ranks, second)

		// Split on the choice that the two differ in: one half forbids it, one demands it.
		p.offer(&subset{best: second, fixed: slices.Clone(keeping.fixed)})
		keeping.fixed[keeping.secondEvent] = true
		p.offer(keeping)
	}
	return r
}

// subset is the paper's D(I, O). I is the best realization's choice in each
// fixed event, and O is every choice more probable than the one that it makes.
type subset struct {
	best  realization
	fixed []bool
	// The second best realization takes the next alternative of secondEvent.
	secondEvent int
	secondLog   float64
}

type procedure struct {
	// logRatios[offsets[event]+choice] is ln ρ for moving on to the next choice.
	logRatios []float64
	offsets   []int32
	subsets   bySecond
}

// offer queues a subset if it has a second best realization. This is ALG-R2P.
func (p *procedure) offer(s *subset) {
	event, highest := -1, math.Inf(-1)
	fixed, offsets, logRatios := s.fixed[:len(s.best.choices)], p.offsets[:len(s.best.choices)], p.logRatios
	for i, choice := range s.best.choices {
		if ratio := logRatios[offsets[i]+int32(choice)]; ratio > highest && !fixed[i] {
			event, highest = i, ratio
		}
	}
	if event >= 0 {
		s.secondEvent, s.secondLog = event, s.best.logProbability+highest
		heap.Push(&p.subsets, s)
	}
}

type bySecond []*subset

func (h bySecond) Len() int           { return len(h) }
func (h bySecond) Less(i, j int) bool { return h[i].secondLog > h[j].secondLog }
func (h bySecond) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *bySecond) Push(s any)        { *h = append(*h, s.(*subset)) }

func (h *bySecond) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
