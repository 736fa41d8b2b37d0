package dashboard

import (
	"cmp"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/schemas"
)

type heldCase struct {
	id string
	// folded is the id in lower case, for searches.
	folded string
	serial int64
	// traces is never empty, and has the one updated last at its end.
	traces []*heldTrace
}

type heldTrace struct {
	*schemas.TraceRanking
	pages     pages
	written   schemas.Time
	headBytes int
}

func (t *heldTrace) size() int { return t.headBytes + t.pages.bytes }

func (t *heldTrace) firstEvent() string {
	if len(t.EventIDs) == 0 {
		return ""
	}
	return t.EventIDs[0]
}

// began reports whether the trace starts, or once started, at that time.
func (t *heldTrace) began(start schemas.Time) bool {
	return t.WindowStart == start || slices.Contains(t.Replaces, start)
}

// replaces is true for the window's provisional records, and for its final one
// when a reset publishes that again. Two finals with other events may share a
// start, if a limit closed the first.
func (t *heldTrace) replaces(old *heldTrace) bool {
	if old.Final {
		return t.Final && t.WindowStart == old.WindowStart && t.firstEvent() == old.firstEvent()
	}
	return t.began(old.WindowStart)
}

// addTrace returns how many events the record has beyond those that it replaces.
func (s *store) addTrace(r *schemas.TraceRanking, written schemas.Time) (events int) {
	c := s.cases.get(r.Case)
	if r.Page > 1 {
		if c == nil {
			return 0
		}
		// A ranking's pages are written together, so nothing of the case comes between them.
		if t := *c.traces[len(c.traces)-1]; t.pages.follows(&t.Ranking, &r.Ranking) {
			t.pages = t.pages.with(&r.Ranking)
			c.traces[len(c.traces)-1] = &t
			s.shelveCase(c)
		}
		return 0
	}
	t := &heldTrace{TraceRanking: r, pages: pages{}.with(&r.Ranking), written: written}
	t.headBytes = recordBytes + own(&r.Case, &r.ClosedBy, &r.Model) + ownAll(r.EventIDs) + ownAll(r.Best) + sliceBytes(r.Replaces)
	if c == nil {
		c = &heldCase{id: r.Case, folded: strings.ToLower(r.Case), serial: s.serial}
	}
	events = len(r.EventIDs)
	c.traces = append(slices.DeleteFunc(c.traces, func(old *heldTrace) bool {
		replaced := t.replaces(old)
		if replaced && !old.Final {
			events -= len(old.EventIDs)
		}
		return replaced
	}), t)
	s.shelveCase(c)
	return max(0, events)
}

func (s *store) shelveCase(c *heldCase) {
	var bytes int
	c.traces, bytes = newest(c.traces, mostCaseWindows)
	s.cases.put(c.id, c, bytes+len(c.id)+len(c.folded)+sliceBytes(c.traces))
}

// latest returns the trace that starts last.
func (c *heldCase) latest() *heldTrace {
	latest := c.traces[0]
	for _, t := range c.traces {
		if t.WindowStart >= latest.WindowStart {
			latest = t
		}
	}
	return latest
}

// find returns the trace with that start, or else one that had it. The event
// tells apart those that share a start. It returns nil if there is none.
func (c *heldCase) find(start schemas.Time, eventID string) *heldTrace {
	if c == nil {
		return nil
	}
	var found *heldTrace
	for _, t := range slices.Backward(c.traces) {
		switch {
		case !t.began(start):
		case found == nil, slices.Contains(t.EventIDs, eventID) && !slices.Contains(found.EventIDs, eventID):
			found = t
		case t.WindowStart == start && found.WindowStart != start && !slices.Contains(found.EventIDs, eventID):
			found = t
		}
	}
	return found
}

func (c *heldCase) inOrder() []*heldTrace {
	return slices.SortedStableFunc(slices.Values(c.traces), func(a, b *heldTrace) int { return cmp.Compare(a.WindowStart, b.WindowStart) })
}
