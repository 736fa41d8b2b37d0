package window_test

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/window"
)

type arrival struct {
	Case string
	window.Event
}

// model works the rules of time out from scratch at every step, by plain arithmetic.
type model struct {
	config    window.Config
	watermark window.Time
	open      map[string][]window.Event
	// through is how far a case's sessions are closed.
	through map[string]window.Time
	done    map[string]bool
	closed  []closedWindow
}

func span(d time.Duration) window.Time { return window.Time(d.Microseconds()) }

func (m *model) windows(caseID string, events []window.Event) (all []closedWindow) {
	events = slices.Clone(events)
	slices.SortStableFunc(events, func(a, b window.Event) int { return cmp.Compare(a.Time, b.Time) })
	if m.config.Kind == window.Session {
		for _, e := range events {
			if len(all) == 0 || e.Time > all[len(all)-1].End {
				all = append(all, closedWindow{Case: caseID, Start: e.Time, Cause: window.ByGap})
			}
			w := &all[len(all)-1]
			if w.IDs = append(w.IDs, e.ID); e.Last {
				w.End, w.Cause = e.Time, window.ByLast
			} else if w.Cause != window.ByLast {
				w.End = e.Time + span(m.config.Gap)
			}
		}
		return all
	}
	size, slide := span(m.config.Size), span(cmp.Or(m.config.Slide, m.config.Size))
	for start := -40 * slide; start < 40*slide; start += slide {
		w := closedWindow{Case: caseID, Start: start, End: start + size, Cause: window.ByTime}
		for _, e := range events {
			if e.Time >= w.Start && e.Time < w.End {
				w.IDs = append(w.IDs, e.ID)
			}
		}
		if len(w.IDs) > 0 && !m.done[fmt.Sprint(caseID, start)] {
			all = append(all, w)
		}
	}
	return all
}

func (m *model) add(a arrival) window.Outcome {
	events := m.open[a.Case]
	if i := slices.IndexFunc(events, func(e window.Event) bool { return e.ID == a.ID }); i >= 0 {
		if reflect.DeepEqual(events[i], a.Event) {
			return window.Repeat
		}
		return window.Conflict
	}
	if through, known := m.through[a.Case]; known && a.Time <= through {
		return window.Late
	}
	// An open session takes a last event even though that ends it in the past.
	before := m.windows(a.Case, events)
	inTime := slices.ContainsFunc(before, func(w closedWindow) bool {
		return m.config.Kind == window.Session && w.Start <= a.Time && a.Time <= w.End
	})
	for _, w := range m.windows(a.Case, append(slices.Clone(events), a.Event)) {
		if slices.Contains(w.IDs, a.ID) && w.End >= m.watermark {
			inTime = true
		} else if w.Cause == window.ByTime && w.End < m.watermark {
			m.done[fmt.Sprint(a.Case, w.Start)] = true
		}
	}
	if !inTime {
		return window.Late
	}
	m.open[a.Case] = append(events, a.Event)
	m.watermark = max(m.watermark, a.Time-span(m.config.Grace))
	m.close(m.watermark, false)
	return window.Accepted
}

func (m *model) close(before window.Time, atEnd bool) {
	for caseID, events := range m.open {
		stays := map[string]bool{}
		for _, w := range m.windows(caseID, events) {
			if w.End >= before {
				for _, id := range w.IDs {
					stays[id] = true
				}
				continue
			}
			if atEnd && w.Cause != window.ByLast {
				w.Cause = window.ByEnd
			}
			if m.closed = append(m.closed, w); m.config.Kind == window.Session {
				m.through[caseID] = w.End
			} else {
				m.done[fmt.Sprint(caseID, w.Start)] = true
			}
		}
		m.open[caseID] = slices.DeleteFunc(events, func(e window.Event) bool { return !stays[e.ID] })
		if len(m.open[caseID]) == 0 && m.through[caseID]+span(m.config.Gap) < before {
			delete(m.through, caseID)
		}
	}
}

func drawConfig(t *rapid.T) window.Config {
	grace := time.Duration(rapid.SampledFrom([]int{0, 100, 1000, 5000}).Draw(t, "grace")) * time.Millisecond
	return rapid.SampledFrom([]window.Config{
		sessions(300*time.Millisecond, grace), sessions(time.Second, grace),
		{Kind: window.Tumbling, Size: 700 * time.Millisecond, Grace: grace},
		{Kind: window.Hopping, Size: 2 * time.Second, Slide: 700 * time.Millisecond, Grace: grace},
		{Kind: window.Hopping, Size: 2400 * time.Millisecond, Slide: 800 * time.Millisecond, Grace: grace},
	}).Draw(t, "config")
}

// drawArrivals puts events on, and a microsecond beside, every boundary, around the epoch.
func drawArrivals(t *rapid.T) []arrival {
	var all []arrival
	clock := -4000 * ms
	for i := range rapid.IntRange(1, 60).Draw(t, "events") {
		if len(all) > 0 && rapid.IntRange(0, 7).Draw(t, "again") == 0 {
			again := rapid.SampledFrom(all).Draw(t, "earlier")
			if rapid.Bool().Draw(t, "altered") {
				again.Payload = []byte("other")
			}
			all = append(all, again)
			continue
		}
		clock += 100 * ms * window.Time(rapid.IntRange(0, 3).Draw(t, "step"))
		at := clock - 100*ms*window.Time(rapid.IntRange(0, 20).Draw(t, "delay")) + window.Time(rapid.IntRange(-1, 1).Draw(t, "nudge"))
		all = append(all, arrival{rapid.SampledFrom([]string{"a", "b"}).Draw(t, "case"),
			window.Event{ID: fmt.Sprint(i), Time: at, Last: rapid.IntRange(0, 5).Draw(t, "last") == 5, Payload: []byte("p"), Weight: 10}})
	}
	return all
}

func sorted(windows []closedWindow) []closedWindow {
	slices.SortStableFunc(windows, func(a, b closedWindow) int {
		return cmp.Or(strings.Compare(a.Case, b.Case), cmp.Compare(a.Start, b.Start))
	})
	return windows
}

func TestMembershipEqualsPlainArithmetic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config := drawConfig(t)
		r := newRig(t, config)
		m := &model{config: config, watermark: window.Never, open: map[string][]window.Event{}, through: map[string]window.Time{}, done: map[string]bool{}}
		for _, a := range drawArrivals(t) {
			if got, want := r.add(a.Case, a.Event), m.add(a); got != want {
				t.Fatalf("%+v: outcome %d, want %d", a, got, want)
			}
		}
		m.close(farFuture, true)
		got := sorted(r.finish())
		for i := range got {
			got[i].Revision, got[i].Replaces = 0, nil
		}
		if want := sorted(m.closed); !reflect.DeepEqual(got, want) {
			t.Fatalf("got  %v\nwant %v", got, want)
		}
	})
}

func TestRestartsAndHintsChangeNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config := drawConfig(t)
		config.MaxEvents = rapid.SampledFrom([]int{0, 3}).Draw(t, "limit")
		calm, shaken := newRig(t, config), newRig(t, config)
		arrivals := drawArrivals(t)
		for i, a := range arrivals {
			// Expected cases may close or be forgotten before their turn, and some are wrong.
			if i%8 == 0 {
				var ids [][]byte
				for _, coming := range arrivals[min(len(arrivals), i+rapid.IntRange(0, 1).Draw(t, "skipped")):] {
					ids = append(ids, []byte(coming.Case))
				}
				shaken.Expect(ids)
			}
			if got, want := shaken.Add(a.Case, a.Event, farFuture), calm.add(a.Case, a.Event); got != want {
				t.Fatalf("%+v: outcome %d, want %d", a, got, want)
			}
			if action := rapid.IntRange(0, 3).Draw(t, "action"); action > 1 {
				if shaken.checkpoint(); action == 3 {
					shaken.restart()
				}
			}
		}
		got, want := sorted(shaken.finish()), sorted(calm.finish())
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("got  %v\nwant %v", got, want)
		}
		for _, w := range got {
			if config.MaxEvents > 0 && len(w.IDs) > config.MaxEvents {
				t.Fatalf("%v is past the limit", w)
			}
		}
	})
}
