package logfile

import (
	"cmp"
	"errors"
	"strconv"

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
