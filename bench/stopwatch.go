package main

import (
	"sync"
	"time"
)

// One case in probeEvery is timed, since the reader shares the machine.
const probeEvery = 17

func probed(caseNumber int) bool { return caseNumber%probeEvery == 0 }

// stopwatch times each event of the probed cases until a result covers it.
type stopwatch struct {
	mutex    sync.Mutex
	due      map[int][]time.Time // by case and position; zero for an event that is not timed
	covered  map[int]int
	waiting  int
	finished bool
	millis   []float64
	// caughtUp gets a value once no event waits.
	caughtUp chan struct{}
}

func newStopwatch() *stopwatch {
	return &stopwatch{due: map[int][]time.Time{}, covered: map[int]int{}, caughtUp: make(chan struct{}, 1)}
}

func (w *stopwatch) sent(caseNumber int, due time.Time) {
	if !probed(caseNumber) {
		return
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.due[caseNumber] = append(w.due[caseNumber], due)
	w.waiting++
}

func (w *stopwatch) finish() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.finished = true
}

// seen takes a result, and how many of its case's events are covered with it.
// It reports whether that was the last to wait for.
func (w *stopwatch) seen(caseNumber int, covers func(before int) int, now time.Time) bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	due, before := w.due[caseNumber], w.covered[caseNumber]
	after := min(max(before, covers(before)), len(due))
	for _, at := range due[before:after] {
		if !at.IsZero() {
			w.millis = append(w.millis, now.Sub(at).Seconds()*1000)
		}
	}
	w.covered[caseNumber] = after
	w.waiting -= after - before
	if w.waiting == 0 && len(w.caughtUp) == 0 {
		w.caughtUp <- struct{}{}
	}
	return w.finished && w.waiting == 0
}
