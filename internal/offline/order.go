// Package offline drives the pipeline over a whole log, with no broker.
package offline

import (
	"cmp"
	"iter"
	"slices"

	"github.com/toptrace/toptrace/internal/logfile"
	"github.com/toptrace/toptrace/schemas"
)

// InTimeOrder yields the events of all cases by time. Ties keep the order of
// their cases, and their order within a case.
func InTimeOrder(log *logfile.Log) iter.Seq[*schemas.Event] {
	type stamped struct {
		time  schemas.Time
		order int
		event *schemas.Event
	}
	all := make([]stamped, 0, log.Events())
	for _, c := range log.Cases {
		for i := range c.Events {
			all = append(all, stamped{c.Events[i].Timestamp, len(all), &c.Events[i]})
		}
	}
	slices.SortFunc(all, func(a, b stamped) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.order, b.order)) })
	return func(yield func(*schemas.Event) bool) {
		for _, s := range all {
			if !yield(s.event) {
				return
			}
		}
	}
}

// MarkEnds marks each case's newest event as last. With only, no other stays marked.
func MarkEnds(log *logfile.Log, only bool) {
	for _, c := range log.Cases {
		for i := range c.Events {
			c.Events[i].Last = i == len(c.Events)-1 || c.Events[i].Last && !only
		}
	}
}

// LongestPause is the most time, in microseconds, between two events of one case.
func LongestPause(log *logfile.Log) schemas.Time {
	var longest schemas.Time
	for _, c := range log.Cases {
		for i := 1; i < len(c.Events); i++ {
			longest = max(longest, c.Events[i].Timestamp-c.Events[i-1].Timestamp)
		}
	}
	return longest
}
