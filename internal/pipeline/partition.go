package pipeline

import (
	"errors"
	"fmt"
	"time"

	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// Sink takes a partition's results. What it is given is valid only during the call.
type Sink interface {
	Trace(*schemas.TraceRanking)
	Alert(*schemas.Alert)
	// Closed follows a trace's final ranking, and puts it into a log.
	Closed(merge.Window, *Closed)
}

// Closed is a closed trace.
type Closed struct {
	merge.Trace
	Best   []string
	Events []ranker.Event
	Stored window.Events
	// Ended is false if a limit cut the trace short.
	Ended bool
	// Fallback says that the model could not rank the trace.
	Fallback bool
}

// ErrRepeat is the error for an event that an open window already has.
var ErrRepeat = errors.New("the event is an exact repeat")

type traceWindow = window.Window[traceState]

// traceState is what the pipeline adds to each open window.
type traceState struct {
	watch *watch
	updateState
}

// Partition holds the open traces of one partition. It is not safe for concurrent use.
type Partition struct {
	config *Config
	sink   Sink
	store  *window.Store[traceState]
	labels labels

	ranking  rankingStage
	updates  updateQueue
	watching watchStage
	saved    savedJournal

	payload []byte
	// arriving is the id of the event that is being added.
	arriving string
}

// New returns an empty partition. It can be checkpointed only after [Partition.Restore].
func New(config *Config, sink Sink) (*Partition, error) {
	p := &Partition{config: config, sink: sink, labels: newLabels(), ranking: newRankingStage(config)}
	if config.Rules != nil {
		p.watching.judge = config.Rules.NewJudge()
	}
	var err error
	p.store, err = window.NewStore(config.Window, handler{p})
	return p, err
}

// Expect is [window.Store.Expect].
func (p *Partition) Expect(caseIDs [][]byte) { p.store.Expect(caseIDs) }

// KnownLabels is a [schemas.Validator.Known] for the events that go to Add.
func (p *Partition) KnownLabels(alternatives []schemas.Alternative) bool {
	return p.labels.known(alternatives)
}

// Add takes in a valid event. It returns nil, ErrRepeat or a *schemas.Rejection.
// Call CloseDue after it.
func (p *Partition) Add(e *schemas.Event, now schemas.Time) error {
	if len(p.labels.numbers) >= p.labels.sweepAt {
		p.labels.sweep(p.payloads)
	}
	var best, longest int
	p.payload, best, longest = p.labels.pack(p.payload, e.Activities)
	p.arriving = e.ID
	event := window.Event{ID: e.ID, Time: e.Timestamp, Last: e.Last, Payload: p.payload, Weight: p.config.weight(e, best, longest)}
	switch p.store.Add(e.Case, event, now) {
	case window.Repeat:
		return ErrRepeat
	case window.Conflict:
		return &schemas.Rejection{Reason: schemas.Conflict, Detail: fmt.Sprintf("case %.60q already has an event %.60q with other content; give each event its own id", e.Case, e.ID)}
	case window.Future:
		return &schemas.Rejection{Reason: schemas.Future, Detail: fmt.Sprintf("the event's time, %v, is more than --max-future (%v) ahead of the clock; check the producer's clock and --timestamp-unit", e.Timestamp, p.config.Window.MaxFuture)}
	case window.Late:
		return p.late(e)
	}
	return nil
}

func (p *Partition) late(e *schemas.Event) error {
	detail := fmt.Sprintf("the window of case %.60q at %v was closed early, by a limit or by the end of input", e.Case, e.Timestamp)
	if watermark := p.store.Watermark(); e.Timestamp < watermark {
		detail = fmt.Sprintf("the window of case %.60q at %v has closed, and the watermark is at %v; a longer --grace waits for such events", e.Case, e.Timestamp, watermark)
	}
	return &schemas.Rejection{Reason: schemas.Late, Detail: detail}
}

func (p *Partition) payloads(yield func([]byte) bool) {
	for w := range p.store.All() {
		events := w.Events()
		for i := range events.Len() {
			if !yield(events.Payload(i)) {
				return
			}
		}
	}
}

// CloseDue closes one window that the watermark has passed, and reports false if there is none.
func (p *Partition) CloseDue() bool { return p.store.CloseDue() }

// CloseAtEnd closes one window because the input has ended, and reports false if none is open.
func (p *Partition) CloseAtEnd() bool { return p.store.CloseAtEnd() }

// Shrink frees a little memory by closing the oldest window, and reports false if it cannot.
func (p *Partition) Shrink() bool { return p.store.Shrink() }

// CaughtUp is [window.Store.CaughtUp].
func (p *Partition) CaughtUp(now schemas.Time, idle time.Duration) { p.store.CaughtUp(now, idle) }

// Watermark is window.Never until the partition has had an event.
func (p *Partition) Watermark() schemas.Time { return p.store.Watermark() }

// Frontier is past the end of every log window that the partition cannot add to.
func (p *Partition) Frontier() schemas.Time {
	if p.config.Window.Kind == window.Session && p.store.Watermark() != window.Never {
		// A session whose last event is in a log window stays open for a gap after it.
		return p.store.ClosedBefore() - schemas.Time(p.config.Window.Gap.Microseconds())
	}
	return p.store.ClosedBefore()
}

// NextEnd is the earliest end of an open window, and false if none is open.
func (p *Partition) NextEnd() (schemas.Time, bool) { return p.store.NextEnd() }

// Windows is the number of open windows.
func (p *Partition) Windows() int { return p.store.Windows() }

// Memory estimates the bytes of state.
func (p *Partition) Memory() int { return p.store.Memory() + p.labels.memory + p.watching.memory }

// handler keeps the window callbacks out of Partition's own methods.
type handler struct{ *Partition }

func (handler) SamePayload(a, b []byte) bool { return samePayload(a, b) }

func (h handler) Changed(w *traceWindow, kept int) {
	if h.config.Updates {
		h.updates.add(w)
	}
	if h.config.Rules != nil || w.State.watch != nil {
		h.alertOpen(w, kept)
	}
}

func (h handler) Joined(into, from *traceWindow) {
	from.State.waiting = notWaiting
	h.watching.join(into, from)
}

func (h handler) Split(w, rest *traceWindow) { h.watching.split(w, rest) }

func (h handler) Closed(w *traceWindow, cause window.Cause) {
	w.State.waiting = notWaiting
	closed := h.rank(w, cause)
	if h.config.Rules != nil || w.State.watch != nil {
		h.alertClosed(w, cause, closed)
	}
	newest := closed.Stored.Time(w.Len() - 1)
	h.sink.Closed(h.config.logWindow(w.Start(), w.End(), newest), closed)
}
