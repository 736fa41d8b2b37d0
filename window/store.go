package window

import (
	"hash/maphash"
	"iter"
	"math"
	"strings"
	"time"
	"unsafe"
)

// Never is the watermark of a Store that has had no event. Lengths can be
// added to it and taken from it without overflow.
const Never Time = math.MinInt64 / 2

// Outcome is what became of an event.
type Outcome uint8

// The outcomes.
const (
	Accepted Outcome = iota
	Repeat           // an open window already has this very event
	Conflict         // an open window has other content under its id
	Late             // its window has closed, or would already have
	Future           // it is too far ahead of the clock
)

// caseState is a case with open windows, or one that is only remembered as closed.
type caseState[S any] struct {
	id string
	eventLog
	windows []*Window[S] // by start, and so by end
	// closedThrough is the last instant that a closed session holds, or the end
	// of the last aligned window that closed.
	closedThrough Time
	// segment is the journal segment that last held the case whole, or 0.
	segment      int64
	older, newer *caseState[S]
	timer        int32
	dirty, gone  bool
	// Most cases have one window in their life. Keeping it here spares each
	// event two cache misses.
	only  [1]*Window[S]
	first Window[S]
}

// Store holds the open windows and the watermark of one partition. S is the
// handler's own state per window. A Store is not safe for concurrent use.
type Store[S any] struct {
	config  Config
	handler Handler[S]
	gap     Time

	cases map[string]*caseState[S]
	// A case is in open while it has windows, and then in remembered.
	open, remembered  timers[S]
	watermark, newest Time
	// forgottenThrough is the latest end of an aligned window whose case Shrink forgot.
	forgottenThrough Time
	expected         expectedCases[S]
	pool             logPool
	journal          journal[S]

	windows, memory int
}

// NewStore returns an empty Store.
func NewStore[S any](config Config, handler Handler[S]) (*Store[S], error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	s := &Store[S]{config: config, handler: handler, cases: map[string]*caseState[S]{}, watermark: Never, newest: Never, forgottenThrough: Never, pool: newLogPool()}
	if config.Kind == Session {
		s.gap = micros(config.Gap)
	}
	return s, nil
}

// Add puts an event into its windows and moves the watermark. It first closes
// any window that is still due. The Store copies what it keeps.
func (s *Store[S]) Add(caseID string, e Event, now Time) Outcome {
	for s.CloseDue() {
	}
	if e.Time-micros(s.config.MaxFuture) > now {
		return Future
	}
	hash := maphash.String(idSeed, e.ID)
	c := s.lookUp(caseID)
	known := c != nil
	if !known {
		c = &caseState[S]{id: strings.Clone(caseID), closedThrough: Never}
	} else if twin := c.find(e.ID, hash); twin != nil {
		if twin.time == e.Time && twin.last == e.Last && s.handler.SamePayload(twin.payload(c.data), e.Payload) {
			return Repeat
		}
		return Conflict
	}

	var outcome Outcome
	switch {
	case s.config.Aligned():
		outcome = s.addAligned(c, &e, hash)
	case s.config.Kind == Session:
		outcome = s.addToSession(c, &e, hash)
	default:
		return s.addToWhole(c, &e, hash)
	}
	if outcome == Accepted {
		s.newest = max(s.newest, e.Time)
		s.watermark = max(s.watermark, min(e.Time, now)-micros(s.config.Grace))
	}
	return outcome
}

// CaughtUp says that no event is waiting to be read at now. The watermark
// follows the clock towards an event that was ahead of it, and then runs on by
// idle, the time that the partition has been idle since the previous call.
func (s *Store[S]) CaughtUp(now Time, idle time.Duration) {
	if s.watermark != Never {
		grace := micros(s.config.Grace)
		s.watermark = max(s.watermark, min(max(s.newest-grace, s.watermark+micros(idle)), now-grace))
	}
}

// Watermark returns the watermark, or [Never].
func (s *Store[S]) Watermark() Time { return s.watermark }

// Windows is the number of open windows.
func (s *Store[S]) Windows() int { return s.windows }

// Memory estimates the bytes that the Store holds.
func (s *Store[S]) Memory() int {
	return s.memory + len(s.cases)*s.caseMemory() + (s.windows-len(s.open))*int(unsafe.Sizeof(Window[S]{})+8)
}

func (s *Store[S]) caseMemory() int {
	const inMapAndTimers = 64
	return int(unsafe.Sizeof(caseState[S]{})) + inMapAndTimers
}

// All yields the open windows.
func (s *Store[S]) All() iter.Seq[*Window[S]] {
	return func(yield func(*Window[S]) bool) {
		for _, t := range s.open {
			for _, w := range t.owner.windows {
				if !yield(w) {
					return
				}
			}
		}
	}
}

// insert adds an event to a case's log, and enters the case if it is new.
func (s *Store[S]) insert(c *caseState[S], e *Event, hash uint64) (position int) {
	if len(c.entries) == 0 {
		s.activate(c)
	}
	s.memory -= c.memory()
	position = c.insert(e, hash, &s.pool)
	s.memory += c.memory()
	s.touch(c)
	return position
}

func (s *Store[S]) activate(c *caseState[S]) {
	if c.closedThrough == Never {
		s.cases[c.id] = c
		s.memory += len(c.id)
	} else {
		s.remembered.remove(c)
	}
	s.open.push(c, math.MaxInt64)
}

// reschedule is needed only when a case's first end comes nearer.
func (s *Store[S]) reschedule(c *caseState[S]) {
	if due := c.windows[0].end; due < s.open[c.timer].due {
		s.open.set(c, due)
	}
}

func (s *Store[S]) newWindow(c *caseState[S], start, end Time) *Window[S] {
	s.windows++
	w := c.allocate()
	w.start, w.end = start, end
	return w
}

// allocate never returns a window twice, since handlers may still hold a closed one.
func (c *caseState[S]) allocate() *Window[S] {
	if c.windows == nil {
		c.windows = c.only[:0]
	}
	if c.first.owner != nil {
		return &Window[S]{owner: c}
	}
	c.first.owner = c
	return &c.first
}

// overflows reports whether windows with this many events and this weight have no room for e.
func (s *Store[S]) overflows(count, weight int32, e *Event) bool {
	return s.config.MaxEvents > 0 && int(count) >= s.config.MaxEvents ||
		s.config.MaxWeight > 0 && int(weight)+int(e.Weight) > s.config.MaxWeight
}

func (w *Window[S]) grow(e *Event) {
	w.count++
	w.revision++
	w.weight += int32(e.Weight)
}
