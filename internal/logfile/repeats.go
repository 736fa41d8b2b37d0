package logfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/internal/logfile/cell"
	"github.com/toptrace/toptrace/schemas"
)

// repeats counts what was dropped, for one warning.
type repeats struct {
	count   int
	example place
}

func (r *repeats) add(p place) {
	r.count++
	r.example = cmp.Or(r.example, p)
}

// compareIDs puts counting numbers in order, so that most cases are sorted already.
func compareIDs(a, b string) int {
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return strings.Compare(a, b)
}

// eachRun calls visit with the positions of each set of events that compare
// equal, in file order. Events that visit leaves without activities are removed.
func (d *draft) eachRun(compare func(a, b *schemas.Event) int, visit func(run []uint32) error) error {
	order := positions(len(d.Events), func(a, b uint32) int { return compare(&d.Events[a], &d.Events[b]) })
	for len(order) > 0 {
		n := 1
		for n < len(order) && compare(&d.Events[order[0]], &d.Events[order[n]]) == 0 {
			n++
		}
		if err := visit(order[:n]); err != nil {
			return err
		}
		order = order[n:]
	}
	d.Events = slices.DeleteFunc(d.Events, func(e schemas.Event) bool { return len(e.Activities) == 0 })
	if len(d.Events) < cap(d.Events)/2 {
		d.Events = slices.Clone(d.Events)
	}
	return nil
}

func (b *builder) dropRepeats(d *draft, dropped *repeats) error {
	return d.eachRun(func(a, b *schemas.Event) int { return compareIDs(a.ID, b.ID) }, func(run []uint32) error {
		first := &d.Events[run[0]]
		if first.ID == "" {
			return nil
		}
		for _, i := range run[1:] {
			if !sameContent(first, &d.Events[i]) {
				return b.conflict(d, run[0], i)
			}
			dropped.add(d.places[i])
			d.Events[i].Activities = nil
		}
		return nil
	})
}

func (b *builder) conflict(d *draft, first, second uint32) error {
	return b.at(d.places[second], fmt.Errorf("the event %s of case %s is also at %s, with other content; %s",
		cell.Quote(d.Events[first].ID), cell.Quote(d.ID), b.describe(d.places[first]), b.idAdvice))
}

func sameContent(a, b *schemas.Event) bool {
	return a.Timestamp == b.Timestamp && a.Untimed == b.Untimed && a.Activity == b.Activity && a.Last == b.Last &&
		slices.Equal(byLabel(a.Activities), byLabel(b.Activities))
}

func byLabel(alternatives []schemas.Alternative) []schemas.Alternative {
	return slices.SortedFunc(slices.Values(alternatives), func(a, b schemas.Alternative) int { return strings.Compare(a.Activity, b.Activity) })
}

// joinParts makes one event of the rows that share an id, or, without ids, a time.
func (b *builder) joinParts(d *draft, dropped *repeats) error {
	sameEvent := func(a, b *schemas.Event) int {
		if a.ID != "" || b.ID != "" {
			return compareIDs(a.ID, b.ID)
		}
		return cmp.Compare(a.Timestamp, b.Timestamp)
	}
	return d.eachRun(sameEvent, func(run []uint32) error {
		e := &d.Events[run[0]]
		for _, i := range run[1:] {
			part := &d.Events[i]
			if !part.Untimed && !e.Untimed && part.Timestamp != e.Timestamp {
				return b.conflict(d, run[0], i)
			}
			if e.Untimed {
				e.Timestamp, e.Untimed = part.Timestamp, part.Untimed
			}
			e.Activities, e.Last, part.Activities = append(e.Activities, part.Activities...), e.Last || part.Last, nil
		}
		err := b.validator.Validate(e)
		if err != nil && e.ID != "" && dropRepeatedRows(e, d.places[run[len(run)-1]], dropped) {
			err = b.validator.Validate(e)
		}
		if err != nil {
			err = fmt.Errorf("%w (rows with the same case and id, or else time, are one event: see --id-column and --probability-column)", err)
		}
		return b.at(d.places[run[0]], err)
	})
}

func dropRepeatedRows(e *schemas.Event, p place, dropped *repeats) bool {
	before := len(e.Activities)
	e.Activities = slices.Compact(byLabel(e.Activities))
	for range before - len(e.Activities) {
		dropped.add(p)
	}
	return len(e.Activities) < before
}
