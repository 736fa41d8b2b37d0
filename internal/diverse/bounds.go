package diverse

import "slices"

// bounds estimates from below what it costs to finish a realization from a
// node, given its needs: in how many more events it must differ from each kept rank.
type bounds struct {
	graph    *graph
	distance int
	budget   *budget

	kept  int
	taken []int32 // by kept rank, then column: its option
	// alone is exact for each need by itself: by kept rank, then node, then need.
	alone []int64

	// All needs together are bounded by Lagrangian relaxation: a path earns a
	// rank's price wherever it differs from that rank, and owes it for each need.
	prices  []int64
	relaxed []int64 // by node: the least loss, less earnings, from there on

	trial, earnings []int64
	shortfall       []int
}

func (b *bounds) reset(g *graph, distance int, budget *budget) {
	b.graph, b.distance, b.budget = g, distance, budget
	b.kept, b.taken, b.alone = 0, b.taken[:0], b.alone[:0]
}

// update takes in the ranks kept since the last call, and reports whether the budget allowed it.
func (b *bounds) update(kept []rank, limit int64) bool {
	for ; b.kept < len(kept); b.kept++ {
		size := len(b.graph.firstEdge) * (b.distance + 1)
		if b.budget.spend(len(b.graph.edges) * b.distance); !b.budget.hold(len(b.alone) + size) {
			return false
		}
		b.taken = b.graph.appendOptions(b.taken, kept[b.kept].changes)
		b.alone = slices.Grow(b.alone, size)[:len(b.alone)+size]
		b.solveAlone(b.alone[len(b.alone)-size:], b.takenBy(b.kept))
	}
	b.findPrices(limit)
	return !b.budget.spent()
}

func (b *bounds) takenBy(rank int) []int32 {
	columns := len(b.graph.columns)
	return b.taken[rank*columns:][:columns]
}

func (b *bounds) solveAlone(table []int64, taken []int32) {
	g, width := b.graph, b.distance+1
	for i := range table {
		table[i] = impossible
	}
	table[int(g.last())*width] = 0
	for node := g.last() - 1; node >= 0; node-- {
		row := table[int(node)*width:][:width]
		row[0] = 0
		for _, e := range g.from(node) {
			onward := table[int(e.to)*width:][:width]
			if taken[g.options[e.option].column] == e.option {
				onward = onward[1:]
			}
			for i, rest := range onward[:b.distance] {
				row[i+1] = min(row[i+1], e.loss+rest)
			}
		}
	}
}

// estimate never falls by more than an edge's loss along it, as A* requires.
func (b *bounds) estimate(node int32, needs []int32) int64 {
	width := b.distance + 1
	at, stride := int(node)*width, len(b.graph.firstEdge)*width
	most, together := int64(0), b.relaxed[node]
	for rank, need := range needs {
		most = max(most, b.alone[rank*stride+at+int(need)])
		together += b.prices[rank] * int64(need)
	}
	return max(most, together)
}

// ascents is how many subgradient steps look for better prices.
const ascents = 40

// findPrices improves on the previous rank's prices. Any prices give a true
// bound, so they affect only how long the search takes.
func (b *bounds) findPrices(limit int64) {
	// Above this, a path's earnings could overflow.
	highest := maxLoss / int64(b.kept*(len(b.graph.columns)+b.distance))
	b.prices = append(b.prices, make([]int64, b.kept-len(b.prices))...)
	for i := range b.prices {
		b.prices[i] = min(b.prices[i], highest)
	}
	b.trial = append(b.trial[:0], b.prices...)
	best, pace := -impossible, 0.2
	for range ascents {
		value := b.relax(b.trial)
		if value > best {
			best, pace = value, min(pace*1.3, 1)
			copy(b.prices, b.trial)
		} else {
			pace *= 0.8
		}
		norm := b.findShortfall(b.trial)
		if best > limit || norm == 0 || b.budget.spent() {
			break
		}
		scale := float64(max(best, min(b.alone[b.distance], limit), smallLoss))
		step := pace * scale / float64(norm)
		for i, short := range b.shortfall {
			b.trial[i] = int64(max(0, min(float64(b.trial[i])+float64(step*float64(short)), float64(highest))))
		}
	}
	b.relax(b.prices)
}

// relax fills in relaxed for some prices, and returns their bound at the root.
func (b *bounds) relax(prices []int64) int64 {
	g := b.graph
	b.budget.spend(len(g.edges) + 2*len(b.taken))
	var total int64
	for _, price := range prices {
		total += price
	}
	b.earnings = slices.Grow(b.earnings[:0], len(g.options))[:len(g.options)]
	for i := range b.earnings {
		b.earnings[i] = total
	}
	for rank, price := range prices {
		for _, option := range b.takenBy(rank) {
			b.earnings[option] -= price
		}
	}
	b.relaxed = slices.Grow(b.relaxed[:0], len(g.firstEdge))[:len(g.firstEdge)]
	b.relaxed[g.last()] = 0
	for node := g.last() - 1; node >= 0; node-- {
		least := impossible
		for _, e := range g.from(node) {
			least = min(least, b.through(e))
		}
		b.relaxed[node] = least
	}
	return b.relaxed[0] + total*int64(b.distance)
}

func (b *bounds) through(e edge) int64 { return e.loss - b.earnings[e.option] + b.relaxed[e.to] }

// findShortfall measures how far the best relaxed path is from meeting each
// need, and returns the sum of the squares.
func (b *bounds) findShortfall(prices []int64) (norm int) {
	g := b.graph
	b.shortfall = b.shortfall[:0]
	for range prices {
		b.shortfall = append(b.shortfall, b.distance-len(g.columns))
	}
	for node, column := int32(0), 0; node != g.last(); column++ {
		edges := g.from(node)
		e := edges[slices.IndexFunc(edges, func(e edge) bool { return b.through(e) == b.relaxed[node] })]
		for rank := range prices {
			if b.taken[rank*len(g.columns)+column] == e.option {
				b.shortfall[rank]++
			}
		}
		node = e.to
	}
	for rank, short := range b.shortfall {
		if short > 0 || prices[rank] > 0 {
			norm += short * short
		}
	}
	return norm
}
