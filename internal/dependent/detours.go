package dependent

import (
	"cmp"
	"slices"
)

// visit is what the search knows of a node that some rank passes.
type visit struct {
	total      cost  // as follow gives it for the best choice
	choice, to int32 // the best completion's first step
	heap       int32 // the cheapest detour of each node on the best completion
}

// detour is a step off a node's best completion.
type detour struct {
	extra            cost
	position         int32
	from, choice, to int32
	next             int32 // the same node's next detour, none or unresolved
	depth            int32 // how many detours of the node come before
	early            bool  // on a tie, it comes before the best completion
}

const unresolved int32 = -2

// heapNode belongs to a persistent leftist heap, so that a node's heap shares
// all but O(log n) of it with its successor's. Index 0 is the empty heap.
type heapNode struct {
	detour, left, right, rank int32
}

// detours finds and orders a lattice's detours, as far as ranks ask for them.
type detours struct {
	lattice
	visits []visit
	all    []detour
	heaps  []heapNode
	path   []int32
}

func (d *detours) reset() {
	d.visits = append(d.visits[:0], visit{})
	d.heaps = append(d.heaps[:0], heapNode{})
	d.all = d.all[:0]
}

func (d *detours) visitOf(n int32) *visit { return &d.visits[d.nodes[n].visit] }

// heapAt visits a live node's best completion and returns its heap.
func (d *detours) heapAt(position int, n int32) int32 {
	d.path = d.path[:0]
	for ; position < d.events() && d.nodes[n].visit == 0; position++ {
		choice, to, total := d.bestChoice(position, n)
		d.nodes[n].visit = int32(len(d.visits))
		d.visits = append(d.visits, visit{total: total, choice: choice, to: to})
		d.path, n = append(d.path, n), to
	}
	heap := d.visitOf(n).heap
	for _, n := range slices.Backward(d.path) {
		position--
		start := detour{extra: -1, position: int32(position), from: n, depth: -1}
		if first := d.findAfter(start); first != none {
			heap = d.insert(heap, first)
		}
		d.visitOf(n).heap = heap
	}
	return heap
}

func (d *detours) insert(heap, index int32) int32 {
	top := heapNode{detour: index, left: heap, rank: 1}
	if old := d.heaps[heap]; heap != 0 && d.compare(&d.all[old.detour], &d.all[index]) < 0 {
		top = old
		top.right = d.insert(old.right, index)
		if d.heaps[top.left].rank < d.heaps[top.right].rank {
			top.left, top.right = top.right, top.left
		}
		top.rank = d.heaps[top.right].rank + 1
	}
	d.heaps = append(d.heaps, top)
	return int32(len(d.heaps) - 1)
}

// next is the detour that follows one at the same node, or none.
func (d *detours) next(index int32) int32 {
	if d.all[index].next == unresolved {
		next := d.findAfter(d.all[index])
		d.all[index].next = next
	}
	return d.all[index].next
}

// selections is how many of a node's detours are found one by one before the rest is sorted.
const selections = 8

func (d *detours) findAfter(last detour) int32 {
	choices, v, start := d.choicesAt(int(last.position)), d.visitOf(last.from), len(d.all)
	sortRest := last.depth+1 == selections
	found := detour{position: last.position, from: last.from, depth: last.depth + 1, next: unresolved}
	for i := range choices {
		to, total := d.follow(last.from, &choices[i], i)
		found.extra, found.choice, found.to = total-v.total, int32(i), to
		beaten := !sortRest && len(d.all) > start
		if total >= dead || found.choice == v.choice || beaten && found.extra > d.all[start].extra || d.compare(&found, &last) <= 0 {
			continue
		}
		found.early = choices[i].compare(&choices[v.choice]) < 0
		if !beaten {
			d.all = append(d.all, found)
		} else if d.compare(&found, &d.all[start]) < 0 {
			d.all[start] = found
		}
	}
	if len(d.all) == start {
		return none
	}
	if sortRest {
		slices.SortFunc(d.all[start:], func(a, b detour) int { return d.compare(&a, &b) })
		for i := start; i < len(d.all); i++ {
			d.all[i].next = int32(i + 1)
		}
		d.all[len(d.all)-1].next = none
	}
	return int32(start)
}

// compare orders two detours off one best completion as it would their realizations.
func (d *detours) compare(a, b *detour) int {
	if a.extra != b.extra {
		return cmp.Compare(a.extra, b.extra)
	}
	return d.compareTied(a, b)
}

func (d *detours) compareTied(a, b *detour) int {
	switch {
	case a.position == b.position:
		choices := d.choicesAt(int(a.position))
		return choices[a.choice].compare(&choices[b.choice])
	case a.position < b.position && a.early, a.position > b.position && !b.early:
		return -1
	}
	return 1
}
