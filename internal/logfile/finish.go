package logfile

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/toptrace/toptrace/internal/logfile/cell"
	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/schemas"
)

// draft is a case in file order, with the place of each event.
type draft struct {
	Case
	places []place
}

func (b *builder) finish() (*Log, error) {
	if b.store.count == 0 {
		return nil, errNoEvents
	}
	if err := b.times.settle(); err != nil {
		return nil, err
	}
	if err := b.nameGroups(); err != nil {
		return nil, err
	}
	b.warnOfLookalikes()
	drafts, start := b.drafts()
	log := &Log{Cases: make([]Case, len(drafts))}
	var repeats repeats
	var numbers numbers
	for i := range drafts {
		d := &drafts[i]
		if b.inParts {
			if err := b.joinParts(d, &repeats); err != nil {
				return nil, err
			}
		} else if err := b.dropRepeats(d, &repeats); err != nil {
			return nil, err
		}
		fillTimes(d.Events, start)
		sortByTime(d.Events)
		fillIDs(d.Events, &numbers)
		log.Cases[i], *d = d.Case, draft{}
	}
	if repeats.count > 0 {
		b.warn("dropped %s, such as the one at %s", text.Count(repeats.count, "exact repeat"), b.describe(repeats.example))
	}
	return log, nil
}

// nameGroups numbers the unnamed groups by their place in the file.
func (b *builder) nameGroups() error {
	if b.caseless != (place{}) {
		if len(b.groups) > 1 {
			return b.at(b.caseless, errors.New("the event has no case, though others do; give it one"))
		}
		if b.opts.CaseColumn != none {
			b.warn("no event names a case, so the file is read as one case; in a table, name the column with --case-column")
		}
	}
	taken := make(map[string]bool, len(b.groups))
	for _, g := range b.groups {
		if taken[g.name] && g.name != "" {
			b.warn("traces with the same name, such as %s, are read as one case; to number them instead, use --case-column none", cell.Quote(g.name))
		}
		taken[g.name] = true
	}
	for i := range b.groups {
		if b.groups[i].name == "" {
			b.groups[i].name = unused(strconv.Itoa(i+1), taken)
		}
	}
	return nil
}

func unused(number string, taken map[string]bool) string {
	name := number
	for try := 1; taken[name]; try++ {
		name = number + "~" + strconv.Itoa(try)
	}
	return name
}

// drafts deals the events out to their cases, and finds the earliest time.
func (b *builder) drafts() (drafts []draft, start schemas.Time) {
	draftOf := make([]int, len(b.groups))
	named := make(map[string]int, len(b.groups))
	var sizes []int
	for i, g := range b.groups {
		if g.events == 0 {
			continue
		}
		index, ok := named[g.name]
		if !ok {
			index, named[g.name] = len(drafts), len(drafts)
			drafts, sizes = append(drafts, draft{Case: Case{ID: g.name}}), append(sizes, 0)
		}
		draftOf[i] = index
		sizes[index] += g.events
	}
	var ordinal uint32
	var untimed place
	start = schemas.MaxTime + 1
	for r, e := range b.store.drain() {
		d := &drafts[draftOf[r.group]]
		if d.Events == nil {
			size := sizes[draftOf[r.group]]
			d.Events, d.places = make([]schemas.Event, 0, size), make([]place, 0, size)
		}
		ordinal++
		e.Case = d.ID
		d.Events, d.places = append(d.Events, e), append(d.places, place{r.line, ordinal})
		if e.Untimed {
			untimed = cmp.Or(untimed, place{r.line, ordinal})
		} else {
			start = min(start, e.Timestamp)
		}
	}
	if start > schemas.MaxTime {
		if b.opts.TimeColumn != none {
			b.warn("no event has a time, so the file's order is kept; in a table, name the column with --time-column")
		}
		return drafts, 0
	}
	if untimed != (place{}) {
		b.warn("events without a time, such as the one at %s, stay after the event before them in their case", b.describe(untimed))
	}
	return drafts, start
}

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
