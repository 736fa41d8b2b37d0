package window

import (
	"github.com/toptrace/toptrace/internal/bin"
)

// journalVersion opens every segment.
const journalVersion = 1

// The journal is a queue of numbered segments, one per checkpoint. A case is
// written whole once, and after that only its new events are. Segments are
// dropped oldest first, as soon as no live case was last written whole in them,
// so what closes a window always outlives what opened it.
type journal[S any] struct {
	on    bool
	dirty []*caseState[S]
	// The saved cases, in the order in which they were last written whole.
	oldest, newest *caseState[S]
	first          int64 // the number of the segment at sizes[0]
	sizes          []int
	size           int
	scratch        []byte
}

func (j *journal[S]) unlink(c *caseState[S]) {
	if c.older != nil {
		c.older.newer = c.newer
	} else if j.oldest == c {
		j.oldest = c.newer
	}
	if c.newer != nil {
		c.newer.older = c.older
	} else if j.newest == c {
		j.newest = c.older
	}
	c.older, c.newer = nil, nil
}

func (j *journal[S]) link(c *caseState[S], segment int64) {
	j.unlink(c)
	if c.segment, c.older = segment, j.newest; c.older == nil {
		j.oldest = c
	} else {
		c.older.newer = c
	}
	j.newest = c
}

// Touch says that a window's State changed outside the Handler's calls, so that
// the next checkpoint saves it.
func (s *Store[S]) Touch(w *Window[S]) { s.touch(w.owner) }

func (s *Store[S]) touch(c *caseState[S]) {
	if s.journal.on && !c.dirty {
		c.dirty = true
		s.journal.dirty = append(s.journal.dirty, c)
	}
}

// Checkpoint appends the journal's next segment, which holds what changed since
// the one before. The caller stores it under its number and, in the same
// transaction, may delete the segments numbered below keepFrom.
//
// A Store keeps a journal only after [Store.Restore].
func (s *Store[S]) Checkpoint(dst []byte) (out []byte, number, keepFrom int64) {
	return s.CheckpointThrough(dst, func(dst []byte) []byte { return dst })
}

// CheckpointThrough is [Store.Checkpoint] in bounded memory. It calls drain after
// each case, which may take bytes off the front of dst, and returns those that remain.
func (s *Store[S]) CheckpointThrough(dst []byte, drain func(dst []byte) []byte) (rest []byte, number, keepFrom int64) {
	j, size := &s.journal, -len(dst)
	number = j.first + int64(len(j.sizes))
	dst = bin.Int(bin.Int(bin.Int(bin.Int(dst, journalVersion), s.watermark), s.newest), s.forgottenThrough)
	size += len(dst)
	write := func(c *caseState[S], whole bool) {
		before := len(dst)
		dst = s.appendCase(dst, c, number, whole)
		size += len(dst) - before
		dst = drain(dst)
	}
	for i, c := range j.dirty {
		if c.dirty, j.dirty[i] = false, nil; !c.gone || c.segment != 0 {
			write(c, c.segment == 0 || len(c.windows) == 0)
		}
	}
	j.dirty = j.dirty[:0]

	// A long-lived case would pin every later segment. Once most of the journal
	// is dead, move the oldest cases forward at the pace of the new writes.
	const slack, leastMoved, mostSegments = 4 << 20, 256 << 10, 1 << 14
	if j.size > 2*s.Memory()+slack || len(j.sizes) > mostSegments {
		for limit := 2*size + leastMoved; size < limit && j.oldest != nil && j.oldest.segment < number; {
			write(j.oldest, true)
		}
	}

	j.sizes, j.size = append(j.sizes, size), j.size+size
	keepFrom = number
	if j.oldest != nil {
		keepFrom = j.oldest.segment
	}
	for ; j.first < keepFrom; j.first++ {
		j.size, j.sizes = j.size-j.sizes[0], j.sizes[1:]
	}
	return dst, number, keepFrom
}

func (s *Store[S]) appendCase(dst []byte, c *caseState[S], segment int64, whole bool) []byte {
	if whole && !c.gone {
		s.journal.link(c, segment)
	}
	dst = bin.Bool(bin.Bytes(dst, c.id), whole)
	if dst = bin.Bool(dst, c.closedThrough != Never); c.closedThrough != Never {
		dst = bin.Int(dst, c.closedThrough)
	}
	if dst = bin.Int(dst, len(c.windows)); len(c.windows) == 0 {
		return dst
	}
	for _, w := range c.windows {
		dst = s.appendWindow(dst, w)
	}

	count := len(c.entries)
	if !whole {
		count = int(c.unsaved)
	}
	// New events are almost always the last ones, so look for them from the end.
	from := len(c.entries)
	for missing := count; missing > 0; {
		if from--; whole || !c.entries[from].saved {
			missing--
		}
	}
	dst = bin.Int(dst, count)
	for i := from; i < len(c.entries); i++ {
		if e := &c.entries[i]; whole || !e.saved {
			dst = bin.Int(bin.Bool(bin.Int(dst, e.time-c.windows[0].start), e.last), e.weight)
			dst = bin.Bytes(bin.Bytes(dst, e.id(c.data)), e.payload(c.data))
			e.saved = true
		}
	}
	c.unsaved = 0
	return dst
}

func (s *Store[S]) appendWindow(dst []byte, w *Window[S]) []byte {
	dst = bin.Int(bin.Int(dst, w.start), w.end-w.start)
	dst = bin.Int(bin.Bool(dst, w.endsAtLast), w.revision)
	dst = bin.Int(dst, len(w.Replaces()))
	for _, start := range w.Replaces() {
		dst = bin.Int(dst, start-w.start)
	}
	s.journal.scratch = s.handler.AppendState(s.journal.scratch[:0], w)
	return bin.Bytes(dst, s.journal.scratch)
}
