package window

import (
	"slices"
	"sort"
)

// addAligned puts an event into those of its windows that are still open.
func (s *Store[S]) addAligned(c *caseState[S], e *Event, hash uint64) Outcome {
	step, size := s.config.Size, micros(s.config.Size)
	if s.config.Kind == Hopping {
		step = s.config.Slide
	}
	earliestEnd := max(e.Time+1, s.watermark, c.closedThrough+1, s.forgottenThrough+1)
	first, last := Floor(earliestEnd-size-1, step)+micros(step), Floor(e.Time, step)
	if first > last {
		return Late
	}

	i := sort.Search(len(c.windows), func(i int) bool { return c.windows[i].start >= first })
	for _, w := range c.windows[i:] {
		if w.start > last {
			break
		}
		if s.overflows(w.count, w.weight, e) {
			s.closeThrough(w, ByLimit)
			return s.addAligned(c, e, hash)
		}
	}

	position := s.insert(c, e, hash)
	for start := first; start <= last; start, i = start+micros(step), i+1 {
		if i == len(c.windows) || c.windows[i].start != start {
			opened := s.newWindow(c, start, start+size)
			c.windows = slices.Insert(c.windows, i, opened)
		}
		w := c.windows[i]
		w.grow(e)
		s.handler.Changed(w, position-c.from(start))
	}
	s.reschedule(c)
	return Accepted
}
