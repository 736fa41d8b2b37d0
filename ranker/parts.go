package ranker

type waitingPart struct {
	second cost
	part   int32
}

// On equal cost a change to the later part comes first, as the rule for ties demands.
func (p waitingPart) before(q waitingPart) bool {
	return p.second < q.second || p.second == q.second && p.part > q.part
}

// partHeap hands out parts by the cost of their second choice. Building it is
// linear and K ranks take at most K parts, so a long trace is never sorted.
type partHeap []waitingPart

func (h partHeap) init() {
	for i := len(h)/2 - 1; i >= 0; i-- {
		h.sink(i)
	}
}

func (h *partHeap) pop() waitingPart {
	old := *h
	top, last := old[0], len(old)-1
	old[0] = old[last]
	*h = old[:last]
	h.sink(0)
	return top
}

func (h partHeap) sink(i int) {
	for {
		child := 2*i + 1
		if child >= len(h) {
			return
		}
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(h[i]) {
			return
		}
		h[i], h[child] = h[child], h[i]
		i = child
	}
}
