package pipeline

import (
	"cmp"
	"slices"

	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// snapshotEvery bounds how far before an out-of-order event a monitor starts over.
const snapshotEvery = 64

// watch is the compliance state of one open window. Only raised is stored: the
// monitor is rebuilt from the events, which also lets the rules change.
type watch struct {
	monitor Monitor
	seen    int
	// snapshots[i] is the monitor after (i+1) × snapshotEvery events.
	snapshots []Monitor
	raised    []raised // by rule
	memory    int
}

type raised struct {
	// rule is -1 for one that is no longer watched.
	rule          int
	name, eventID string
	// start is the window_start that the alert went out with. Windows that were
	// joined keep the alerts of both, in case they are split again.
	start schemas.Time
}

// watchStage holds a partition's working memory for alerts.
type watchStage struct {
	judge   Judge
	spare   []*watch
	memory  int
	event   ranker.Event
	reached []int
	alert   schemas.Alert
	witness schemas.Witness
}

func (s *watchStage) watchOf(w *traceWindow) *watch {
	if w.State.watch == nil {
		if last := len(s.spare) - 1; last >= 0 {
			w.State.watch, s.spare = s.spare[last], s.spare[:last]
		} else {
			w.State.watch = new(watch)
		}
	}
	return w.State.watch
}

func (s *watchStage) release(w *traceWindow) {
	const mostSpare = 256
	t := w.State.watch
	w.State.watch, s.memory = nil, s.memory-t.memory
	if len(s.spare) < mostSpare && t.monitor != nil {
		t.monitor.Reset()
		*t = watch{monitor: t.monitor, raised: t.raised[:0]}
		s.spare = append(s.spare, t)
	}
}

func (s *watchStage) join(into, from *traceWindow) {
	if from.State.watch == nil {
		return
	}
	t := s.watchOf(into)
	t.raised = append(t.raised, from.State.watch.raised...)
	t.sortRaised()
	s.release(from)
}

func (s *watchStage) split(w, rest *traceWindow) {
	t := w.State.watch
	if t == nil {
		return
	}
	moved := s.watchOf(rest)
	t.raised = slices.DeleteFunc(t.raised, func(r raised) bool {
		if r.start >= rest.Start() {
			moved.raised = append(moved.raised, r)
		}
		return r.start >= rest.Start()
	})
}

func (t *watch) sortRaised() {
	slices.SortStableFunc(t.raised, func(a, b raised) int {
		return cmp.Or(cmp.Compare(a.rule, b.rule), cmp.Compare(a.name, b.name))
	})
}

// follow brings a window's monitor up to date, of whose events the first kept are unchanged.
func (p *Partition) follow(t *watch, stored window.Events, kept int) {
	s := &p.watching
	if t.monitor == nil {
		t.monitor = s.judge.NewMonitor()
	}
	if kept < t.seen {
		t.snapshots = t.snapshots[:kept/snapshotEvery]
		if t.seen = len(t.snapshots) * snapshotEvery; t.seen == 0 {
			t.monitor.Reset()
		} else {
			t.monitor = t.snapshots[len(t.snapshots)-1].Clone()
		}
	}
	for t.seen < stored.Len() {
		s.event = p.labels.unpack(s.event[:0], stored.Payload(t.seen))
		if err := t.monitor.Advance(s.event); err != nil {
			panic(err) // events are validated on their way in and on restore
		}
		if t.seen++; t.seen%snapshotEvery == 0 {
			t.snapshots = append(t.snapshots, t.monitor.Clone())
		}
	}
	const overhead, perRaised = 128, 64
	memory := overhead + t.monitor.Size()*(1+len(t.snapshots)) + len(t.raised)*perRaised
	s.memory, t.memory = s.memory+memory-t.memory, memory
}
