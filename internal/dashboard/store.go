package dashboard

import (
	"sync"
	"time"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/schemas"
)

// store holds the latest results. A held record never changes, so answers are
// put together under the lock, and encoded and written after it.
type store struct {
	mu       sync.Mutex
	cases    *shelf[string, *heldCase]
	alerts   *shelf[string, []*heldAlert] // by case
	logs     *shelf[schemas.Time, *heldLog]
	rejected *shelf[int64, *rejection]
	// serial numbers things as they first appear, which gives lists an order that updates leave alone.
	serial   int64
	reasons  map[string]int64
	pulse    pulse
	progress results.Progress
}

func newStore() *store {
	return &store{
		cases: newShelf[string, *heldCase](casesBudget), alerts: newShelf[string, []*heldAlert](alertsBudget),
		logs: newShelf[schemas.Time, *heldLog](logsBudget), rejected: newShelf[int64, *rejection](rejectedBudget),
		reasons: map[string]int64{},
	}
}

func (s *store) add(m results.Message, now time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.serial++
	if m.Written.After(now) { // the processor's clock is ahead
		m.Written = now
	}
	written, events := schemas.TimeOf(m.Written), 0
	switch {
	case m.Trace != nil:
		events = s.addTrace(m.Trace, written)
	case m.Log != nil:
		s.addLog(m.Log, written)
	case m.Alert != nil:
		s.addAlert(m.Alert, written)
	case m.Rejected != nil:
		s.addRejected(m.Rejected, written)
	}
	s.pulse.add(m.Written, events)
}

func (s *store) setProgress(p results.Progress) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.progress = p
}

// list is the answer of every route that lists something.
type list[T any] struct {
	// Matched counts also the items beyond the limit.
	Matched int `json:"matched"`
	Items   []T `json:"items"`
}

func listOf[H, T any](matched []H, limit int, show func(H) T) list[T] {
	items := make([]T, min(limit, len(matched)))
	for i := range items {
		items[i] = show(matched[i])
	}
	return list[T]{len(matched), items}
}
