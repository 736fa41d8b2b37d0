package main

import (
	"iter"
	"strconv"
	"time"

	"github.com/toptrace/toptrace/schemas"
)

// A round is a second of event time, so a case closes in the second round after its last event.
const (
	roundLength = time.Second
	sessionGap  = roundLength * 3 / 2
)

var firstRound = time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC)

// feed lays out a steady stream. It has a number of slots, each on one
// partition and holding one case after another. In every round each slot gets
// an event. Slots start in different rounds, so every round ends as many cases
// as it starts.
type feed struct {
	workload
	slots int
	// inStep starts all slots together, so no case ends before round length.
	inStep bool
	// spread gives each event of a round its own time. Without it they share
	// one, which the Kafka Streams in-memory session store needs to be fast:
	// each of its look-ups visits every distinct end time within the gap.
	spread bool
}

// placed is an event, valid until the next one, and where it belongs.
type placed struct {
	schemas.Event
	partition  int32
	caseNumber int
	// distribution is the index of its activities in the pool.
	distribution int
}

func (f feed) delay(slot int) int {
	if f.inStep {
		return 0
	}
	return slot / partitions % f.length
}

// size is the number of events in the first rounds. Each partition has the same share.
func (f feed) size(rounds int) int {
	total := 0
	for slot := range f.slots {
		total += max(0, rounds-f.delay(slot))
	}
	return total
}

// rampUp is the number of rounds after which windows close as fast as they open.
func (f feed) rampUp() int { return f.length + 2 }

// rounds yields the events of rounds from up to, and not including, to.
func (f feed) rounds(from, to int) iter.Seq[*placed] {
	return func(yield func(*placed) bool) {
		var e placed
		for round := from; round < to; round++ {
			start := firstRound.Add(time.Duration(round) * roundLength)
			for slot := range f.slots {
				age := round - f.delay(slot)
				if age < 0 {
					continue
				}
				e.partition, e.caseNumber = int32(slot%partitions), age/f.length*f.slots+slot
				number := e.caseNumber*f.length + age%f.length
				e.distribution = number % len(f.pool)
				e.ID, e.Case, e.Activities = strconv.Itoa(number), strconv.Itoa(e.caseNumber), f.pool[e.distribution]
				e.Timestamp = schemas.TimeOf(start)
				if f.spread {
					e.Timestamp = schemas.TimeOf(start.Add(roundLength * time.Duration(slot) / time.Duration(f.slots)))
				}
				if !yield(&e) {
					return
				}
			}
		}
	}
}
