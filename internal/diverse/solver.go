package diverse

import "github.com/toptrace/toptrace/internal/dependent"

// budget is the steps left. A step is about one pass through an inner loop.
type budget int64

// The steps charged for more than an inner loop.
const (
	lattice  = 256 // an entry of a new lattice, which also bounds their memory
	listing  = 8   // an alternative looked at for the graph
	queueing = 128 // a state through the queue
)

// maxEntries bounds each of the search's arrays, and so its memory.
const maxEntries = 1 << 23

func (b *budget) spend(steps int) { *b -= budget(steps) }
func (b *budget) exhaust()        { *b = -1 }
func (b *budget) spent() bool     { return *b < 0 }

// hold gives up if an array would need too many entries, and reports whether to go on.
func (b *budget) hold(entries int) bool {
	if entries > maxEntries {
		b.exhaust()
	}
	return !b.spent()
}

const (
	// maxLoss, 32,768 nats, is where the search gives up. It leaves room to add costs.
	maxLoss    int64 = 1 << 59
	impossible int64 = 1 << 61
	smallLoss  int64 = 1.0 / (1 << 12) / dependent.CostUnit
)

// solver keeps the memory of one search for the next.
type solver struct {
	distance int
	budget   budget
	graph    graph
	bounds   bounds
	frontier frontier
}

// solve fills in r's ranks from the first.
func (s *solver) solve(r *ranks, parts []*part, k int, work budget) {
	s.budget = work
	r.kept = append(r.kept[:0], rank{})
	events := 0
	for _, p := range parts {
		events += len(p.events)
	}
	if k <= 1 {
		return
	}
	if r.complete = events < max(s.distance, 1); r.complete {
		return
	}
	if reached := s.walk(r, parts, k); len(r.kept) < k && !r.complete {
		s.search(r, parts, k, reached)
	}
	r.cutShort = len(r.kept) < k && !r.complete
}

// search finds further ranks in the graph of all realizations that lose at most
// some limit, and raises the limit whenever that graph has no more.
func (s *solver) search(r *ranks, parts []*part, k int, limit int64) {
	s.bounds.prices = s.bounds.prices[:0]
	for limit < maxLoss && !s.budget.spent() {
		limit = min(2*limit+smallLoss, maxLoss)
		if s.graph.build(parts, limit, &s.budget); s.graph.whole {
			limit = maxLoss
		}
		s.bounds.reset(&s.graph, s.distance, &s.budget)
		for !s.budget.spent() {
			if !s.bounds.update(r.kept, limit) {
				return
			}
			next, found := s.frontier.cheapest(&s.bounds, limit)
			if !found {
				r.complete = s.graph.whole && s.graph.dearest < maxLoss && !s.budget.spent()
				break
			}
			if r.kept = append(r.kept, next); len(r.kept) == k {
				return
			}
		}
	}
}
