package window

import (
	"math"
	"slices"
	"sort"
)

// Sessions depend only on the set of events: neighbours in time share a window
// unless they are more than a gap apart or a last lies between them.

// formerStartWeight is added to an event that makes Replaces grow.
const formerStartWeight = 32

func (s *Store[S]) addToSession(c *caseState[S], e *Event, hash uint64) Outcome {
	if e.Time <= c.closedThrough {
		return Late
	}
	// The event may fall into the window before i, and may reach the window at i.
	i := len(c.windows)
	if i > 0 && c.windows[i-1].start > e.Time {
		i = sort.Search(i, func(i int) bool { return c.windows[i].start > e.Time })
	}
	var before, after *Window[S]
	if i > 0 && e.Time <= c.windows[i-1].end {
		before = c.windows[i-1]
	}
	ends := e.Last || before != nil && before.endsAtLast
	if !ends && i < len(c.windows) && c.windows[i].start-e.Time <= s.gap {
		after = c.windows[i]
		e.Weight += min(formerStartWeight, math.MaxUint16-e.Weight)
	}
	if full := s.fullSession(before, after, e); full != nil {
		s.closeThrough(full, ByLimit)
		return s.addToSession(c, e, hash)
	}

	w := before
	switch {
	case before == nil && after == nil:
		if s.sessionEnd(e) < s.watermark {
			return Late
		}
		w = s.newWindow(c, e.Time, s.sessionEnd(e))
		c.windows = slices.Insert(c.windows, i, w)
	case before == nil:
		w = after
		w.moveStart(e.Time)
	case after != nil:
		s.join(before, after)
		c.windows = slices.Delete(c.windows, i, i+1)
	}
	kept := s.insert(c, e, hash) - c.from(w.start)
	w.grow(e)

	var rest *Window[S]
	switch {
	case e.Last:
		if rest = s.split(w, e.Time); rest != nil {
			c.windows = slices.Insert(c.windows, i, rest)
		}
		w.end, w.endsAtLast = e.Time, true
	case !w.endsAtLast:
		w.end = max(w.end, e.Time+s.gap)
	}
	if before == nil || e.Last {
		s.reschedule(c)
	}
	s.handler.Changed(w, kept)
	if rest != nil {
		s.handler.Changed(rest, 0)
	}
	return Accepted
}

func (s *Store[S]) sessionEnd(e *Event) Time {
	if e.Last {
		return e.Time
	}
	return e.Time + s.gap
}

// fullSession returns the window to close because e would take it past a limit.
func (s *Store[S]) fullSession(before, after *Window[S], e *Event) *Window[S] {
	var first *Window[S]
	var count, weight int32
	for _, w := range [...]*Window[S]{after, before} {
		if w != nil {
			first, count, weight = w, count+w.count, weight+w.weight
		}
	}
	if first != nil && s.overflows(count, weight, e) {
		return first
	}
	return nil
}

func (s *Store[S]) join(into, from *Window[S]) {
	into.end, into.endsAtLast = from.end, from.endsAtLast
	into.count, into.weight = into.count+from.count, into.weight+from.weight
	into.revision = max(into.revision, from.revision)
	into.setReplaces(slices.Concat(into.Replaces(), []Time{from.start}, from.Replaces()))
	s.windows--
	s.handler.Joined(into, from)
}

// split moves the events later than t, if any, into a window of their own.
func (s *Store[S]) split(w *Window[S], t Time) *Window[S] {
	newest, c := w.newest(), w.owner
	if newest <= t {
		return nil
	}
	rest := s.newWindow(c, c.entries[c.after(t)].time, w.end)
	rest.endsAtLast, rest.revision = w.endsAtLast, w.revision
	rest.recount(newest)
	w.count, w.weight = w.count-rest.count, w.weight-rest.weight

	starts := w.Replaces()
	mine, _ := slices.BinarySearch(starts, rest.start)
	theirs, _ := slices.BinarySearch(starts, rest.start+1)
	w.setReplaces(slices.Clip(starts[:mine]))
	rest.setReplaces(starts[theirs:])
	s.handler.Split(w, rest)
	return rest
}

func (s *Store[S]) addToWhole(c *caseState[S], e *Event, hash uint64) Outcome {
	if len(c.windows) == 0 {
		opened := s.newWindow(c, e.Time, e.Time)
		c.windows = append(c.windows, opened)
	}
	w := c.windows[0]
	if e.Time < w.start {
		w.moveStart(e.Time)
	}
	if e.Time >= w.end {
		w.end, w.endsAtLast = e.Time, e.Last || e.Time == w.end && w.endsAtLast
	}
	kept := s.insert(c, e, hash)
	w.grow(e)
	s.reschedule(c)
	s.handler.Changed(w, kept)
	return Accepted
}
