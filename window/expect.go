package window

// expectedCases holds what Expect found, in the order of the events to come.
type expectedCases[S any] struct {
	cases []*caseState[S]
	next  int
	// touched keeps the compiler from dropping the reads.
	touched uint64
}

// Expect names the cases of the next events, in order. It changes no result, even
// if it is wrong. With many open cases each event waits for memory three times
// in a row, whereas here the waits of all the events overlap.
func (s *Store[S]) Expect(caseIDs [][]byte) {
	x := &s.expected
	clear(x.cases)
	x.cases, x.next = x.cases[:0], 0
	for _, id := range caseIDs {
		x.cases = append(x.cases, s.cases[string(id)])
	}
	touched := x.touched
	for _, c := range x.cases {
		if c != nil {
			touched += c.seen + uint64(c.closedThrough+c.first.end) + uint64(c.timer+c.first.count) + uint64(len(c.entries))
		}
	}
	for _, c := range x.cases {
		if c != nil && len(c.entries) > 0 {
			touched += uint64(c.entries[0].time+c.entries[len(c.entries)-1].time) + uint64(len(c.data))
			if room := c.data[len(c.data):cap(c.data)]; len(room) > 0 {
				touched += uint64(room[0])
			}
		}
	}
	x.touched = touched
}

func (s *Store[S]) lookUp(caseID string) *caseState[S] {
	if x := &s.expected; x.next < len(x.cases) {
		c := x.cases[x.next]
		if x.next++; c != nil && !c.gone && c.id == caseID {
			return c
		}
	}
	return s.cases[caseID]
}
