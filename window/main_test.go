package window_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/toptrace/toptrace/internal/seeded"
	"github.com/toptrace/toptrace/window"
)

func TestMain(m *testing.M) { seeded.Main(m) }

const ms = window.Time(1000)

const farFuture = window.Time(1) << 55

type closedWindow struct {
	Case       string
	Start, End window.Time
	Cause      window.Cause
	IDs        []string
	Revision   int
	Replaces   []window.Time
}

// recorder is a handler that checks what it is told, as a reader of provisional results would.
type recorder struct {
	t      interface{ Fatalf(string, ...any) }
	closed []closedWindow
	// shown holds the ids of each open window, by case and start, kept up from Changed alone.
	shown map[string][]string
}

type state struct{ ids []string }

func idsOf(w *window.Window[state]) []string {
	var ids []string
	for i, events := 0, w.Events(); i < events.Len(); i++ {
		ids = append(ids, string(events.ID(i)))
	}
	return ids
}

func (r *recorder) SamePayload(a, b []byte) bool { return string(a) == string(b) }

func (r *recorder) Changed(w *window.Window[state], kept int) {
	ids := idsOf(w)
	if kept > len(w.State.ids) || !slices.Equal(ids[:kept], w.State.ids[:kept]) {
		r.t.Fatalf("%d events were said to be kept, of %v and then %v", kept, w.State.ids, ids)
	}
	w.State.ids = ids
	for _, start := range w.Replaces() {
		delete(r.shown, fmt.Sprint(w.Case(), start))
	}
	r.shown[fmt.Sprint(w.Case(), w.Start())] = ids
}

func (r *recorder) Joined(_, _ *window.Window[state]) {}

func (r *recorder) Split(_, _ *window.Window[state]) {}

func (r *recorder) Closed(w *window.Window[state], cause window.Cause) {
	key := fmt.Sprint(w.Case(), w.Start())
	if !slices.Equal(r.shown[key], idsOf(w)) {
		r.t.Fatalf("closed with %v after showing %v", idsOf(w), r.shown[key])
	}
	delete(r.shown, key)
	r.closed = append(r.closed, closedWindow{w.Case(), w.Start(), w.End(), cause, idsOf(w), w.Revision(), slices.Clone(w.Replaces())})
}

func (r *recorder) AppendState(dst []byte, w *window.Window[state]) []byte {
	return fmt.Append(dst, w.State.ids)
}

func (r *recorder) RestoreState(w *window.Window[state], data []byte) error {
	if w.State.ids = idsOf(w); string(data) != fmt.Sprint(w.State.ids) {
		return fmt.Errorf("restored %v with the state %s", w.State.ids, data)
	}
	return nil
}

// rig is a store with its journal.
type rig struct {
	*window.Store[state]
	*recorder
	config   window.Config
	segments map[int64][]byte
}

func newRig(t interface{ Fatalf(string, ...any) }, config window.Config) *rig {
	r := &rig{recorder: &recorder{t: t, shown: map[string][]string{}}, config: config, segments: map[int64][]byte{}}
	r.restart()
	return r
}

func (r *rig) restart() {
	first := int64(1)
	var segments [][]byte
	for i, number := range slices.Sorted(maps.Keys(r.segments)) {
		if segments = append(segments, r.segments[number]); i == 0 {
			first = number
		}
	}
	var err error
	if r.Store, err = window.NewStore[state](r.config, r.recorder); err == nil {
		err = r.Restore(first, segments)
	}
	if err != nil {
		r.t.Fatalf("restoring: %v", err)
	}
}

func (r *rig) checkpoint() (written int) {
	segment, number, keepFrom := r.Checkpoint(nil)
	r.segments[number] = segment
	maps.DeleteFunc(r.segments, func(n int64, _ []byte) bool { return n < keepFrom })
	return len(segment)
}

func (r *rig) settle() {
	for r.CloseDue() {
	}
}

func (r *rig) add(caseID string, e window.Event) window.Outcome {
	defer r.settle()
	return r.Add(caseID, e, farFuture)
}

func (r *rig) finish() []closedWindow {
	for r.CloseAtEnd() {
	}
	if len(r.shown) > 0 || r.Windows() != 0 {
		r.t.Fatalf("%d windows are open at the end, and a reader still shows %v", r.Windows(), r.shown)
	}
	return r.closed
}

func sessions(gap, grace time.Duration) window.Config {
	return window.Config{Kind: window.Session, Gap: gap, Grace: grace, MaxFuture: time.Hour}
}
