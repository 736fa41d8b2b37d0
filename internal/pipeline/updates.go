package pipeline

import (
	"slices"
	"time"

	"github.com/toptrace/toptrace/schemas"
)

// Ranking a trace costs time in its length, so ranking it after every event
// would be quadratic. Past shortTrace events, an update waits until the trace has
// grown by a share, or for a time in proportion to its length.
const (
	shortTrace   = 64
	growthShare  = 16
	waitPerEvent = 2 * time.Millisecond
)

type waiting uint8

const (
	notWaiting waiting = iota
	inQueue
	spacedOut
)

type updateState struct {
	publishedAt  schemas.Time
	publishedLen int32
	waiting      waiting
	inSpaced     bool
}

// updateQueue holds the open windows whose latest change is unpublished, oldest
// first. Entries whose window has since closed are skipped.
type updateQueue struct {
	queue, spaced []*traceWindow
	nextSpaced    schemas.Time
	// round is how many entries the round that is under way has yet to take.
	round int
}

func (q *updateQueue) add(w *traceWindow) {
	if w.State.waiting != inQueue {
		w.State.waiting = inQueue
		q.queue = append(q.queue, w)
	}
}

func dueAt(w *traceWindow) schemas.Time {
	published := int(w.State.publishedLen)
	if w.Len() <= shortTrace || w.Len() < published || w.Len()-published >= published/growthShare {
		return schemas.MinTime
	}
	return w.State.publishedAt + schemas.Time(waitPerEvent.Microseconds())*schemas.Time(w.Len())
}

// wake queues the spaced-out windows whose time has come.
func (q *updateQueue) wake(now schemas.Time) {
	if len(q.spaced) == 0 || now < q.nextSpaced {
		return
	}
	q.nextSpaced = schemas.MaxTime
	q.spaced = slices.DeleteFunc(q.spaced, func(w *traceWindow) bool {
		if w.State.waiting == spacedOut {
			if due := dueAt(w); due > now {
				q.nextSpaced = min(q.nextSpaced, due)
				return false
			}
			q.add(w)
		}
		w.State.inSpaced = false
		return true
	})
}

// UpdatesWaiting reports whether Update may have something to publish.
func (p *Partition) UpdatesWaiting(now schemas.Time) bool {
	p.updates.wake(now)
	return len(p.updates.queue) > 0
}

// UpdatesOverdue reports whether the latest Update left its round unfinished.
func (p *Partition) UpdatesOverdue() bool { return p.updates.round > 0 }

// Update publishes a round of provisional rankings, one of each trace that has
// changed. If full says to stop, the next call goes on with the same round.
func (p *Partition) Update(now schemas.Time, full func() bool) {
	q := &p.updates
	q.wake(now)
	if q.round == 0 {
		q.round = len(q.queue)
	}
	taken := 0
	for ; taken < q.round && !full(); taken++ {
		w := q.queue[taken]
		state := &w.State.updateState
		if state.waiting != inQueue {
			continue
		}
		if due := dueAt(w); due > now {
			if state.waiting, q.nextSpaced = spacedOut, min(q.nextSpaced, due); !state.inSpaced {
				state.inSpaced, q.spaced = true, append(q.spaced, w)
			}
			continue
		}
		state.waiting, state.publishedAt, state.publishedLen = notWaiting, now, int32(w.Len())
		p.store.Touch(w)
		p.rank(w, "")
	}
	// Dropping closed windows keeps the queue no longer than the open ones, however far behind it is.
	rest := q.queue[taken:]
	if len(rest) > 2*p.store.Windows() {
		rest = slices.DeleteFunc(rest, func(w *traceWindow) bool { return w.State.waiting != inQueue })
	}
	clear(q.queue[:taken])
	q.queue, q.round = rest, min(q.round-taken, len(rest))
}
