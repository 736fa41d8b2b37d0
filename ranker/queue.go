package ranker

import (
	"math"
	"math/bits"
)

const (
	digitBits = 6
	digits    = 1 << digitBits
	levels    = (63 + digitBits - 1) / digitBits
	// A queue stays a plain heap up to spillSize nodes, which covers the usual K.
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
	buckets  *[levels][digits][]node
}

func (q *queue) reset(ties *search) {
	q.ties, q.heap, q.bound = ties, q.heap[:0], unbounded
	if q.filed == 0 {
		return
	}
	for level, mask := range q.occupied {
		for ; mask != 0; mask &= mask - 1 {
			bucket := &q.buckets[level][bits.TrailingZeros64(mask)]
			*bucket = (*bucket)[:0]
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
	q.buckets[level][digit] = append(q.buckets[level][digit], n)
	q.occupied[level] |= 1 << digit
	q.filed++
}

func (q *queue) pop() node {
	if len(q.heap) == 0 {
		q.refill()
	} else if len(q.heap) > spillSize && q.bound == unbounded {
		q.spill()
	}
	return q.popHeap()
}

// spill starts using the buckets.
func (q *queue) spill() {
	if q.buckets == nil {
		q.buckets = new([levels][digits][]node)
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
	q.buckets[level][digit] = bucket[:0]
	q.occupied[level] &^= 1 << digit
	q.filed -= len(bucket)

	q.bound = bucket[0].cost
	if len(bucket) <= sortSize {
		q.bound |= 1<<(level*digitBits) - 1
	} else {
		for _, n := range bucket {
			q.bound = min(q.bound, n.cost)
		}
	}
	for _, n := range bucket {
		q.push(n)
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
	h := q.heap
	i := len(h) - 1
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
	i := 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && q.before(h[child+1], h[child]) {
			child++
		}
		if !q.before(h[child], n) {
			break
		}
		h[i] = h[child]
		i = child
	}
	h[i] = n
	return top
}
