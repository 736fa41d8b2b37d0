package diverse

import (
	"slices"

	"github.com/toptrace/toptrace/internal/minheap"
)

// frontier is an A* search over prefixes of realizations. Two prefixes at the
// same node with the same needs have the same future, so only the better goes on.
type frontier struct {
	graph    *graph
	budget   *budget
	prefixes []prefix
	needs    []int32 // by prefix, then kept rank
	queue    minheap.Heap[queued]
	leaders  map[uint64]int32 // by the hash of a node and needs, its best prefix so far
}

type prefix struct {
	loss                 int64
	parent, node, option int32
	beaten               bool
}

type queued struct {
	bound  int64
	prefix int32
}

// cheapest finds the first realization within the limit that is far enough from every kept rank.
func (f *frontier) cheapest(b *bounds, limit int64) (rank, bool) {
	if f.leaders == nil {
		f.leaders, f.queue.Before = map[uint64]int32{}, f.before
	}
	clear(f.leaders)
	f.graph, f.budget = b.graph, b.budget
	f.prefixes, f.needs = append(f.prefixes[:0], prefix{}), f.needs[:0]
	for range b.kept {
		f.needs = append(f.needs, int32(b.distance))
	}
	f.queue.Reset()
	if bound := b.estimate(0, f.needs); bound <= limit {
		f.queue.Push(queued{bound, 0})
	}
	for f.queue.Len() > 0 && f.budget.hold(max(len(f.needs)/4, 4*len(f.prefixes))) {
		i := f.queue.Pop().prefix
		if p := f.prefixes[i]; p.beaten {
			continue
		} else if p.node == f.graph.last() {
			return f.rank(i), true
		}
		f.expand(i, b, limit)
	}
	return rank{}, false
}

func (f *frontier) expand(parent int32, b *bounds, limit int64) {
	p, columns := f.prefixes[parent], len(f.graph.columns)
	for _, e := range f.graph.from(p.node) {
		f.budget.spend(1)
		if p.loss+e.loss > limit {
			continue
		}
		f.budget.spend(3 * b.kept)
		start, column := len(f.needs), int(f.graph.options[e.option].column)
		hash := uint64(e.to)
		for rank, need := range f.needs[int(parent)*b.kept:][:b.kept] {
			if need > 0 && b.taken[rank*columns+column] != e.option {
				need--
			}
			f.needs, hash = append(f.needs, need), hash*0x9e3779b97f4a7c15+uint64(need)
		}
		child := prefix{loss: p.loss + e.loss, parent: parent, node: e.to, option: e.option}
		if bound := child.loss + b.estimate(e.to, f.needs[start:]); bound <= limit && f.admit(child, hash, f.needs[start:]) {
			f.budget.spend(queueing)
			f.queue.Push(queued{bound, int32(len(f.prefixes) - 1)})
		} else {
			f.needs = f.needs[:start]
		}
	}
}

// admit adds a prefix, unless a better one has the same future.
func (f *frontier) admit(p prefix, hash uint64, needs []int32) bool {
	index := int32(len(f.prefixes))
	f.prefixes = append(f.prefixes, p)
	if i, known := f.leaders[hash]; known && f.prefixes[i].node == p.node && slices.Equal(f.needs[int(i)*len(needs):][:len(needs)], needs) {
		if f.before(queued{f.prefixes[i].loss, i}, queued{p.loss, index}) {
			f.prefixes = f.prefixes[:index]
			return false
		}
		f.prefixes[i].beaten = true
	}
	f.leaders[hash] = index
	return true
}

// before settles ties as a merge of plain rankings does. The first trace where
// two prefixes differ decides: by its loss, and then by its first differing event.
func (f *frontier) before(a, b queued) bool {
	if a.bound != b.bound {
		return a.bound < b.bound
	}
	x, y := a.prefix, b.prefix
	for f.prefixes[x].parent != f.prefixes[y].parent {
		f.budget.spend(4)
		if f.prefixes[x].parent > f.prefixes[y].parent {
			x = f.prefixes[x].parent
		} else {
			y = f.prefixes[y].parent
		}
	}
	// In the last trace, equal totals mean equal losses.
	if trace, columns := f.traceOf(x), f.graph.columns; trace != columns[len(columns)-1].best.Trace {
		if lossA, lossB := f.lossThrough(a.prefix, trace), f.lossThrough(b.prefix, trace); lossA != lossB {
			return lossA < lossB
		}
	}
	options := f.graph.options
	return compareAlternatives(options[f.prefixes[x].option].Alternative, options[f.prefixes[y].option].Alternative) < 0
}

func (f *frontier) traceOf(prefix int32) int {
	return f.graph.columns[f.graph.options[f.prefixes[prefix].option].column].best.Trace
}

// lossThrough is what a prefix has lost by the end of a trace, or so far if it is still in it.
func (f *frontier) lossThrough(prefix int32, trace int) int64 {
	for f.traceOf(prefix) > trace {
		prefix = f.prefixes[prefix].parent
	}
	return f.prefixes[prefix].loss
}

func (f *frontier) rank(last int32) rank {
	r := rank{loss: f.prefixes[last].loss}
	for i := last; i != 0; i = f.prefixes[i].parent {
		o := f.graph.options[f.prefixes[i].option]
		if best := f.graph.columns[o.column].best; o.Activity != best.Activity {
			r.changes = append(r.changes, Change{best.Trace, best.Position, o.Activity})
		}
	}
	slices.Reverse(r.changes)
	return r
}
