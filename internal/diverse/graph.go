package diverse

import (
	"slices"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/ranker"
)

// graph is the parts' lattices in a row, without the steps that no realization
// within some loss takes, and without the events that this leaves no choice.
// Edges lead to higher nodes, from node 0 to the last.
type graph struct {
	columns []column
	options []option
	edges   []edge
	// Node n's edges start at firstEdge[n]. The last node has none.
	firstEdge []int32
	// whole says that no step was left out. No path loses more than dearest.
	whole   bool
	dearest int64

	steps    []dependent.Step
	nodeOf   map[int32]int32
	optionOf map[string]int32
}

// column is an event.
type column struct {
	best        Change
	firstOption int32
}

// option is an activity that an event can take.
type option struct {
	ranker.Alternative
	column int32
}

type edge struct {
	loss       int64
	to, option int32
}

// arrival is a lattice node, and the least loss with which it is reached.
type arrival struct {
	node int32
	loss int64
}

func (g *graph) last() int32 { return int32(len(g.firstEdge) - 1) }

func (g *graph) from(node int32) []edge { return g.edges[g.firstEdge[node]:g.firstEdge[node+1]] }

func (g *graph) build(parts []*part, limit int64, b *budget) {
	if g.nodeOf == nil {
		g.nodeOf, g.optionOf = map[int32]int32{}, map[string]int32{}
	}
	g.columns, g.options, g.edges, g.firstEdge = g.columns[:0], g.options[:0], g.edges[:0], append(g.firstEdge[:0], 0)
	g.whole, g.dearest = true, 0
	b.spend(len(parts))
	var here, next []arrival
	for _, p := range parts {
		if p.second > limit {
			g.whole = false
			continue
		}
		if !p.open(b) {
			return
		}
		here = append(here[:0], arrival{})
		for position, event := range p.events {
			if b.spend(listing * len(here) * len(event)); !b.hold(len(g.edges) + len(here)*len(event)) {
				return
			}
			here, next = g.addColumn(p, position, here, next[:0], limit), here
		}
	}
}

// addColumn adds the edges from a layer's nodes, and appends to next the nodes they reach.
func (g *graph) addColumn(p *part, position int, here, next []arrival, limit int64) []arrival {
	clear(g.nodeOf)
	clear(g.optionOf)
	firstNext, firstOption, dearest := g.last()+int32(len(here)), int32(len(g.options)), int64(0)
	for _, at := range here {
		var more bool
		g.steps, more = p.ranking.AppendSteps(g.steps[:0], position, at.node, limit-at.loss)
		g.whole = g.whole && !more
		if len(here) == 1 && len(g.steps) == 1 {
			return append(next, arrival{g.steps[0].To, 0})
		}
		for _, step := range g.steps {
			if position == len(p.events)-1 {
				step.To = 0 // all of a part's ends are the next part's root
			}
			to, known := g.nodeOf[step.To]
			if !known {
				to, next = int32(len(next)), append(next, arrival{step.To, impossible})
				g.nodeOf[step.To] = to
			}
			next[to].loss, dearest = min(next[to].loss, at.loss+step.Extra), max(dearest, step.Extra)
			o, known := g.optionOf[step.Activity]
			if !known {
				o, g.options = int32(len(g.options)), append(g.options, option{step.Alternative, int32(len(g.columns))})
				g.optionOf[step.Activity] = o
			}
			g.edges = append(g.edges, edge{step.Extra, firstNext + to, o})
		}
		g.firstEdge = append(g.firstEdge, int32(len(g.edges)))
	}
	g.columns = append(g.columns, column{p.change(position, p.ranking.Best()[position]), firstOption})
	g.dearest = min(g.dearest+dearest, maxLoss)
	return next
}

// appendOptions appends the option that a rank within the limit takes in each column.
func (g *graph) appendOptions(dst []int32, changes []Change) []int32 {
	for _, c := range g.columns {
		activity := c.best.Activity
		if len(changes) > 0 && changes[0].comparePlace(c.best) == 0 {
			activity, changes = changes[0].Activity, changes[1:]
		}
		i := slices.IndexFunc(g.options[c.firstOption:], func(o option) bool { return o.Activity == activity })
		dst = append(dst, c.firstOption+int32(i))
	}
	return dst
}
