package window_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/toptrace/toptrace/window"
)

func at(id string, t window.Time) window.Event { return window.Event{ID: id, Time: t} }

func TestWatermarkNeverPassesTheClock(t *testing.T) {
	r := newRig(t, sessions(time.Minute, time.Second))
	now := 1_000_000 * ms
	if got := r.Add("a", at("1", now+3_600_001*ms), now); got != window.Future || r.Watermark() != window.Never {
		t.Fatalf("outcome %d, watermark %d", got, r.Watermark())
	}
	r.CaughtUp(now, time.Hour)
	if r.Watermark() != window.Never {
		t.Fatal("idleness gave an empty partition a watermark")
	}
	r.Add("a", at("2", now+10_000*ms), now)
	for _, step := range []struct {
		now  window.Time
		idle time.Duration
		want window.Time
	}{
		{now, 0, now - 1000*ms},
		{now + 4000*ms, 0, now + 3000*ms},   // it follows the clock towards the event
		{now + 60_000*ms, 0, now + 9000*ms}, // and stops there
		{now + 62_000*ms, 2 * time.Second, now + 11_000*ms},
		{now + 63_000*ms, time.Hour, now + 62_000*ms},
		{now, time.Second, now + 62_000*ms}, // a clock that is set back
	} {
		if r.CaughtUp(step.now, step.idle); r.Watermark() != step.want {
			t.Errorf("%+v: watermark %d", step, r.Watermark())
		}
	}
}

func TestAnEventThatBridgesTwoSessionsReplacesBoth(t *testing.T) {
	r := newRig(t, sessions(time.Second, time.Hour))
	for i, when := range []window.Time{1000, 3000, 2000, 500} {
		r.add("a", at(fmt.Sprint(i), when*ms))
	}
	want := []closedWindow{{"a", 500 * ms, 4000 * ms, window.ByEnd, []string{"3", "0", "2", "1"}, 3, []window.Time{1000 * ms, 3000 * ms}}}
	if got := r.finish(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestALongCaseFindsItsRepeats(t *testing.T) {
	r := newRig(t, window.Config{Kind: window.Hopping, Size: time.Second, Slide: 100 * time.Millisecond})
	for i := range 2000 {
		r.add("a", at(fmt.Sprint(i), window.Time(i)*5*ms))
		if earlier := max(0, i-150); r.add("a", at(fmt.Sprint(earlier), window.Time(earlier)*5*ms)) != window.Repeat {
			t.Fatalf("event %d was not known after event %d", earlier, i)
		}
	}
	if got := r.add("a", at("1990", 9999*ms)); got != window.Conflict {
		t.Errorf("outcome %d, want a conflict", got)
	}
}

func TestShrinkClosesTheLeastRecentCaseFirst(t *testing.T) {
	r := newRig(t, sessions(time.Hour, 0))
	for i, caseID := range []string{"a", "b", "c", "a"} {
		r.add(caseID, window.Event{ID: fmt.Sprint(i), Time: window.Time(i), Payload: make([]byte, 4000)})
	}
	r.Shrink()
	if len(r.closed) != 1 || r.closed[0].Case != "b" || r.closed[0].Cause != window.ByLimit {
		t.Fatalf("closed %v", r.closed)
	}
	if again, next := r.add("b", at("1", 1)), r.add("b", at("9", 9)); again != window.Late || next != window.Accepted {
		t.Errorf("a redelivery gave %d and the next event %d", again, next)
	}
	for r.Shrink() {
	}
	if r.Memory() != 0 {
		t.Errorf("%d bytes are counted for an empty store", r.Memory())
	}
}

func TestAForgottenAlignedWindowDoesNotOpenAgain(t *testing.T) {
	r := newRig(t, window.Config{Kind: window.Tumbling, Size: time.Second})
	r.add("a", at("1", 1))
	for r.Shrink() {
	}
	r.checkpoint()
	r.restart()
	if same, next := r.add("a", at("2", 2)), r.add("a", at("3", 1000*ms)); same != window.Late || next != window.Accepted {
		t.Errorf("its window gave %d, and the next %d", same, next)
	}
}

func TestJournalAndMemoryLevelOff(t *testing.T) {
	r := newRig(t, sessions(time.Second, 0))
	payload := make([]byte, 500)
	written, peak := 0, 0
	for i := range 60_000 {
		now := window.Time(i) * ms
		r.add(fmt.Sprint(i), window.Event{ID: "1", Time: now, Payload: payload})
		if i%900 == 0 {
			r.add("never ends", at(fmt.Sprint(i), now))
		}
		if i%100 == 0 {
			written += r.checkpoint()
			stored := 0
			for _, segment := range r.segments {
				stored += len(segment)
			}
			peak = max(peak, stored)
		}
		if i%20_000 == 0 {
			r.restart()
		}
	}
	if input := 60_000 * len(payload); peak > input/3 || written > input*3/2 || r.Memory() > input/10 {
		t.Errorf("of %d bytes, %d were written, at most %d stored and %d are in memory", input, written, peak, r.Memory())
	}
	if closed := r.finish(); len(closed) != 60_001 {
		t.Errorf("%d windows closed", len(closed))
	}
}

func TestACheckpointWritesOnlyNewEvents(t *testing.T) {
	r := newRig(t, sessions(time.Hour, time.Hour))
	big := make([]byte, 10_000)
	r.add("a", window.Event{ID: "1", Time: 5, Payload: big})
	r.add("passes through", window.Event{ID: "1", Time: 5, Payload: big, Last: true})
	r.CloseAtEnd()
	if first := r.checkpoint(); first > len(big)+200 {
		t.Errorf("the first checkpoint has %d bytes", first)
	}
	r.add("a", at("2", 1))
	if second := r.checkpoint(); second > 100 {
		t.Errorf("the second checkpoint has %d bytes", second)
	}
}

func TestBadConfigs(t *testing.T) {
	for want, config := range map[string]window.Config{
		"gap is 0s":          {Kind: window.Session},
		"whole number":       {Kind: window.Tumbling, Size: 1500 * time.Nanosecond},
		"into no window":     {Kind: window.Hopping, Size: time.Second, Slide: time.Minute},
		"lengthen the slide": {Kind: window.Hopping, Size: time.Hour, Slide: time.Second},
		"negative":           {Kind: window.Whole, Grace: -1},
		"unknown kind":       {},
	} {
		if err := config.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v", config, err)
		}
	}
}
