package window

type timer[S any] struct {
	due   Time
	owner *caseState[S]
}

// timers is a heap with one entry per case. A session's end moves with every
// event, so an entry may be early; it is corrected when it reaches the top.
type timers[S any] []timer[S]

func (h *timers[S]) push(c *caseState[S], due Time) {
	*h = append(*h, timer[S]{})
	h.place(len(*h)-1, timer[S]{due, c})
}

func (h *timers[S]) remove(c *caseState[S]) {
	old := *h
	last := len(old) - 1
	moved := old[last]
	old[last], *h = timer[S]{}, old[:last]
	if int(c.timer) < last {
		h.place(int(c.timer), moved)
	}
}

func (h timers[S]) set(c *caseState[S], due Time) { h.place(int(c.timer), timer[S]{due, c}) }

// place puts t into the hole at i, or wherever it must move from there.
func (h timers[S]) place(i int, t timer[S]) {
	const fanOut = 4
	for i > 0 && t.due < h[(i-1)/fanOut].due {
		parent := (i - 1) / fanOut
		h.put(i, h[parent])
		i = parent
	}
	for first := fanOut*i + 1; first < len(h); first = fanOut*i + 1 {
		least := first
		for child := first + 1; child < min(first+fanOut, len(h)); child++ {
			if h[child].due < h[least].due {
				least = child
			}
		}
		if h[least].due >= t.due {
			break
		}
		h.put(i, h[least])
		i = least
	}
	h.put(i, t)
}

func (h timers[S]) put(i int, t timer[S]) { h[i], t.owner.timer = t, int32(i) }
