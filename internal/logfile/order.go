package logfile

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/toptrace/toptrace/schemas"
)

// fillTimes gives an untimed event the time of the one before it, or else of
// the first that has one. A case with no time at all counts milliseconds from start.
func fillTimes(events []schemas.Event, start schemas.Time) {
	previous, step := start, schemas.Time(time.Millisecond.Microseconds())
	if i := slices.IndexFunc(events, func(e schemas.Event) bool { return !e.Untimed }); i >= 0 {
		previous, step = events[i].Timestamp, 0
	}
	for i := range events {
		if e := &events[i]; e.Untimed {
			e.Timestamp, e.Untimed = min(previous, schemas.MaxTime), false
		}
		previous = events[i].Timestamp + step
	}
}

// sortByTime sorts positions and then moves each event once: a stable sort of
// the events themselves takes O(n log² n) moves.
func sortByTime(events []schemas.Event) {
	if slices.IsSortedFunc(events, func(a, b schemas.Event) int { return cmp.Compare(a.Timestamp, b.Timestamp) }) {
		return
	}
	source := positions(len(events), func(a, b uint32) int { return cmp.Compare(events[a].Timestamp, events[b].Timestamp) })
	for first := range uint32(len(events)) {
		held, at := events[first], first
		for source[at] != first {
			events[at] = events[source[at]]
			at, source[at] = source[at], at
		}
		events[at], source[at] = held, at
	}
}

// positions returns 0 to n−1, stably sorted.
func positions(n int, compare func(a, b uint32) int) []uint32 {
	order := make([]uint32, n)
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(a, b uint32) int {
		if c := compare(a, b); c != 0 {
			return c
		}
		return cmp.Compare(a, b)
	})
	return order
}

// numbers shares the strings of generated ids among cases, up to a usual length.
type numbers []string

func (n *numbers) of(position int) string {
	const shared = 4096
	if position >= shared {
		return strconv.Itoa(position + 1)
	}
	for len(*n) <= position {
		*n = append(*n, strconv.Itoa(len(*n)+1))
	}
	return (*n)[position]
}

// fillIDs numbers the events without an id by their position in time, from 1.
func fillIDs(events []schemas.Event, numbers *numbers) {
	if !slices.ContainsFunc(events, func(e schemas.Event) bool { return e.ID == "" }) {
		return
	}
	taken := map[string]bool{}
	for i := range events {
		if events[i].ID != "" {
			taken[events[i].ID] = true
		}
	}
	for i := range events {
		if events[i].ID == "" {
			events[i].ID = unused(numbers.of(i), taken)
		}
	}
}
