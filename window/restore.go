package window

import (
	"errors"
	"fmt"
	"hash/maphash"
	"math"

	"github.com/toptrace/toptrace/internal/bin"
	"github.com/toptrace/toptrace/schemas"
)

// Restore loads a new Store from the journal's segments, numbered from first,
// and turns the journal on. A new journal has no segments and starts at 1.
// Entries of segments are set to nil as they are used, to free them.
func (s *Store[S]) Restore(first int64, segments [][]byte) error {
	if first < 1 || len(s.cases) > 0 || s.journal.on {
		return errors.New("window: Restore needs a new Store, and segments numbered from 1 or more")
	}
	j := &s.journal
	j.on, j.first = true, first
	states := map[*Window[S]][]byte{}
	for i, segment := range segments {
		if err := s.replay(first+int64(i), segment, states); err != nil {
			return fmt.Errorf("journal segment %d: %w", first+int64(i), err)
		}
		j.sizes, j.size, segments[i] = append(j.sizes, len(segment)), j.size+len(segment), nil
	}
	for c := j.oldest; c != nil; c = c.newer {
		if err := s.adopt(c, states); err != nil {
			return fmt.Errorf("case %q: %w", c.id, err)
		}
	}
	return nil
}

// Stored times lie around valid event times, by at most the longest Duration.
const timeSlack = 2 * math.MaxInt64 / 1000

func readTime(r *bin.Reader, base Time) Time {
	return base + Time(r.Between(int64(schemas.MinTime-timeSlack-base), int64(schemas.MaxTime+timeSlack-base)))
}

func (s *Store[S]) replay(number int64, segment []byte, states map[*Window[S]][]byte) error {
	r := bin.NewReader(segment)
	if version := r.Int(); version != journalVersion {
		return fmt.Errorf("its format is version %d, and this release reads version %d", version, journalVersion)
	}
	s.watermark = Time(r.Between(int64(Never), int64(schemas.MaxTime)))
	s.newest = Time(r.Between(int64(Never), int64(schemas.MaxTime)))
	s.forgottenThrough = Time(r.Between(int64(Never), int64(schemas.MaxTime+timeSlack)))
	for r.More() {
		id, whole := r.Bytes(), r.Bool()
		c := s.cases[string(id)]
		switch {
		case c == nil && !whole:
			// The segment that began this case is gone, so a later one ends or repeats it.
			c = new(caseState[S])
		case c == nil:
			c = &caseState[S]{id: string(id)}
			s.cases[c.id] = c
		case whole:
			s.pool.release(&c.eventLog)
		}
		if whole {
			s.journal.link(c, number)
		}
		s.replayCase(r, c, states)
	}
	return r.Close()
}

func (s *Store[S]) replayCase(r *bin.Reader, c *caseState[S], states map[*Window[S]][]byte) {
	if c.closedThrough = Never; r.Bool() {
		c.closedThrough = readTime(r, 0)
	}
	old := c.windows
	for _, w := range old {
		delete(states, w)
	}
	c.windows = c.windows[:0]
	for i := range r.Count() {
		var w *Window[S]
		if i < len(old) {
			w = old[i]
		} else {
			w = c.allocate()
		}
		c.windows = append(c.windows, w)
		if state := readWindow(r, w); len(state) > 0 && c.segment != 0 {
			states[w] = state
		}
		if !r.Require(i == 0 || c.windows[i-1].start < w.start && c.windows[i-1].end < w.end) {
			return
		}
	}
	if len(c.windows) == 0 {
		s.pool.release(&c.eventLog)
		c.windows = nil
		return
	}
	start := c.windows[0].start
	c.dropBefore(start)
	for range r.Count() {
		e := Event{Time: readTime(r, start), Last: r.Bool(), Weight: uint16(r.Between(0, math.MaxUint16)), ID: r.Text(), Payload: r.Bytes()}
		if !r.Require(e.Time >= start && len(e.ID) <= math.MaxUint16) {
			return
		}
		position := c.insert(&e, maphash.String(idSeed, e.ID), &s.pool)
		c.entries[position].saved = true
	}
	c.unsaved = 0
}

func readWindow[S any](r *bin.Reader, w *Window[S]) (state []byte) {
	w.start = readTime(r, 0)
	w.end = readTime(r, w.start)
	w.endsAtLast, w.revision = r.Bool(), int32(r.Between(1, math.MaxInt32))
	r.Require(w.end >= w.start)
	var replaces []Time
	for range r.Count() {
		replaces = append(replaces, readTime(r, w.start))
	}
	w.setReplaces(replaces)
	return r.Bytes()
}

// adopt derives what the journal leaves out of a case.
func (s *Store[S]) adopt(c *caseState[S], states map[*Window[S]][]byte) error {
	s.memory += len(c.id) + c.memory()
	if len(c.windows) == 0 {
		if c.closedThrough == Never {
			return bin.ErrDamaged
		}
		s.remembered.push(c, c.closedThrough+s.gap)
		return nil
	}
	s.open.push(c, c.windows[0].end)
	for _, w := range c.windows {
		through := w.end
		if s.config.Aligned() {
			through--
		}
		if w.recount(max(through, w.start)); w.count == 0 {
			return bin.ErrDamaged
		}
		s.windows++
		if err := s.handler.RestoreState(w, states[w]); err != nil {
			return err
		}
	}
	return nil
}
