package ranker

import (
	"math"
	"math/bits"
)

const (
	digitBits = 6
	digits    = 1 << digitBits
	levels    = (63 + digitBits - 1) / digitBits
	// The heap spills into the buckets past spillSize nodes, which the usual K never reaches.
	spillSize = 48
	// A bucket up to sortSize nodes goes to the heap whole instead of being split.
	sortSize  = 12
	unbounded = math.MaxInt64
)

// queue is a monotone priority queue. Nodes that cost at most bound are in a
// small binary heap, which also settles ties. The rest, most of which are never
// popped, lie unsorted in radix buckets, filed under the highest digit in which
// their cost differs from bound. A plain heap misses the cache at every level
// once K is large; this appends.
type queue struct {
	ties     *search
	heap     []node
	bound    cost
	filed    int
	occupied [levels]uint64
	buckets  *[levels][digits]*block
	blocks   blockPool
}

func (q *queue) reset(ties *search) {
	q.ties, q.heap, q.bound = ties, q.heap[:0], unbounded
	if q.filed == 0 {
		return
	}
	for level, mask := range q.occupied {
		for ; mask != 0; mask &= mask - 1 {
			bucket := &q.buckets[level][bits.TrailingZeros64(mask)]
			for *bucket != nil {
				*bucket = q.blocks.release(*bucket)
			}
		}
	}
	q.occupied, q.filed = [levels]uint64{}, 0
}

func (q *queue) empty() bool { return len(q.heap) == 0 && q.filed == 0 }

func (q *queue) push(n node) {
	if n.cost <= q.bound {
		q.pushHeap(n)
		return
	}
	level := uint(bits.Len64(uint64(n.cost^q.bound))-1) / digitBits
	digit := uint(n.cost>>(level*digitBits)) % digits
	b := q.buckets[level][digit]
	if b == nil || b.used == blockSize {
		b = q.blocks.take(b)
		q.buckets[level][digit] = b
		q.occupied[level] |= 1 << digit
	}
	b.nodes[b.used] = n
	b.used++
	q.filed++
}

func (q *queue) pop() node {
	if len(q.heap) > spillSize && q.heap[0].cost < q.bound {
		q.spill()
	}
	for len(q.heap) == 0 {
		q.refill()
	}
	return q.popHeap()
}

// spill lowers bound to the cheapest node. Nodes that are filed stay in place:
// they differ from every node of the heap in a higher digit than those that change.
func (q *queue) spill() {
	if q.buckets == nil {
		q.buckets = new([levels][digits]*block)
	}
	all := q.heap
	q.bound, q.heap = all[0].cost, all[:0]
	for _, n := range all { // the heap regrows behind the read position
		q.push(n)
	}
}

// refill raises bound into the cheapest bucket and files that bucket's nodes anew.
func (q *queue) refill() {
	level := 0
	for q.occupied[level] == 0 {
		level++
	}
	digit := bits.TrailingZeros64(q.occupied[level])
	bucket := q.buckets[level][digit]
	q.buckets[level][digit] = nil
	q.occupied[level] &^= 1 << digit

	// The bucket's least possible cost spares a pass to find its least actual one.
	shift := level * digitBits
	q.bound = bucket.nodes[0].cost >> shift << shift
	if bucket.next == nil && bucket.used <= sortSize {
		q.bound |= 1<<shift - 1
	}
	for ; bucket != nil; bucket = q.blocks.release(bucket) {
		q.filed -= bucket.used
		for _, n := range bucket.nodes[:bucket.used] {
			q.push(n)
		}
	}
}

func (q *queue) before(a, b node) bool {
	if a.cost != b.cost {
		return a.cost < b.cost
	}
	return q.ties.precedes(a, b)
}

func (q *queue) pushHeap(n node) {
	q.heap = append(q.heap, n)
	q.raise(len(q.heap)-1, n)
}

// raise puts n into the hole at i, or as far above it as n belongs.
func (q *queue) raise(i int, n node) {
	h := q.heap
	for i > 0 && q.before(n, h[(i-1)/2]) {
		h[i] = h[(i-1)/2]
		i = (i - 1) / 2
	}
	h[i] = n
}

func (q *queue) popHeap() node {
	h := q.heap
	top, n := h[0], h[len(h)-1]
	h = h[:len(h)-1]
	q.heap = h
	if len(h) == 0 {
		return top
	}
	// The last node usually belongs near the bottom, so the hole sinks all the way first.
	i := 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && q.before(h[child+1], h[child]) {
			child++
		}
		h[i] = h[child]
		i = child
	}
	q.raise(i, n)
	return top
}
