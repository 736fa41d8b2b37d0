package window

import "slices"

// Event is what a Store keeps of an event.
type Event struct {
	ID      string // at most 65,535 bytes
	Time    Time
	Last    bool
	Payload []byte
	// Weight counts towards Config.MaxWeight.
	Weight uint16
}

// Cause is why a window closed, as closed_by gives it.
type Cause string

// The causes.
const (
	ByLast  Cause = "last"
	ByGap   Cause = "gap"
	ByTime  Cause = "time"
	ByLimit Cause = "limit"
	ByEnd   Cause = "end"
)

// Handler hears of a Store's windows, and owns the State of each. It may call
// [Store.Touch], and no other method of the Store.
type Handler[S any] interface {
	// SamePayload tells an exact repeat from a conflict.
	SamePayload(a, b []byte) bool
	// Changed follows every accepted event, once per window that it changed.
	// The window's first kept events are as they were at the previous call.
	Changed(w *Window[S], kept int)
	// Joined says that an event bridged two windows and from is no more. Changed follows.
	Joined(into, from *Window[S])
	// Split says that an event marked last moved the later events of w into rest.
	// Changed follows for both.
	Split(w, rest *Window[S])
	// Closed is the last call for a window. Its events are readable until it returns.
	Closed(w *Window[S], cause Cause)
	// AppendState and RestoreState carry a window's State through the journal.
	AppendState(dst []byte, w *Window[S]) []byte
	RestoreState(w *Window[S], data []byte) error
}

// Window is the events of one case between two times, ordered by time and then
// by arrival.
type Window[S any] struct {
	State S

	owner      *caseState[S]
	start, end Time
	// replaces is a pointer because few windows ever move their start.
	replaces                *[]Time
	count, weight, revision int32
	endsAtLast              bool
}

// Case returns the window's case.
func (w *Window[S]) Case() string { return w.owner.id }

// Start is the time of a session's first event, or an aligned window's start.
func (w *Window[S]) Start() Time { return w.start }

// End is the time that the watermark must pass to close the window.
func (w *Window[S]) End() Time { return w.end }

// Len is the number of events.
func (w *Window[S]) Len() int { return int(w.count) }

// Revision rises with every change to the window. It depends only on the events
// and their order of arrival.
func (w *Window[S]) Revision() int { return int(w.revision) }

// Replaces lists, in order, the earlier starts of this window and of those that
// it absorbed. The caller must not change the slice.
func (w *Window[S]) Replaces() []Time {
	if w.replaces == nil {
		return nil
	}
	return *w.replaces
}

// Events returns a view of the window's events, valid until the Store changes.
func (w *Window[S]) Events() Events {
	return Events{w.entries(), w.owner.data}
}

func (w *Window[S]) entries() []entry {
	return w.owner.entries[w.owner.from(w.start):][:w.count]
}

func (w *Window[S]) newest() Time { return w.entries()[w.count-1].time }

// recount derives the count and weight from the events in [start, through].
func (w *Window[S]) recount(through Time) {
	log := &w.owner.eventLog
	entries := log.entries[log.from(w.start):log.after(through)]
	w.count, w.weight = int32(len(entries)), 0
	for _, e := range entries {
		w.weight += int32(e.weight)
	}
}

func (w *Window[S]) setReplaces(starts []Time) {
	if w.replaces = nil; len(starts) > 0 {
		w.replaces = &starts
	}
}

func (w *Window[S]) moveStart(start Time) {
	w.setReplaces(slices.Insert(w.Replaces(), 0, w.start))
	w.start = start
}

// Events is a read-only view of a window's events.
type Events struct {
	entries []entry
	data    []byte
}

// Len is the number of events.
func (v Events) Len() int { return len(v.entries) }

// ID returns the id of event i.
func (v Events) ID(i int) []byte { return v.entries[i].id(v.data) }

// Time returns the time of event i.
func (v Events) Time(i int) Time { return v.entries[i].time }

// Payload returns the payload of event i.
func (v Events) Payload(i int) []byte { return v.entries[i].payload(v.data) }
