package stream

import (
	"testing"
	"time"
)

func TestOnlyWatchedQuietIsIdleness(t *testing.T) {
	const tick = 200 * time.Millisecond
	clock, at := quietClock{idleAfter: time.Second}, time.Now()
	watch := func(ticks int) (idle time.Duration) {
		for range ticks {
			at = at.Add(tick)
			idle += clock.observe(at, true)
		}
		return idle
	}
	if idle := watch(5); idle != 0 || clock.idle() {
		t.Errorf("idle for %v before a second was watched", idle)
	}
	if idle := watch(6); idle != time.Second {
		t.Errorf("idle for %v in the second second", idle)
	}
	at = at.Add(time.Hour)
	if idle := watch(5); idle != 0 {
		t.Errorf("a stall counted as %v", idle)
	}
	clock.observe(at, false)
	if idle := watch(5); idle != 0 {
		t.Errorf("idle for %v right after a record", idle)
	}
	clock = quietClock{}
	if idle := watch(100); idle != 0 || clock.idle() {
		t.Errorf("idle for %v with idleness off", idle)
	}
}
