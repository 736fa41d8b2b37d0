package logfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/internal/logfile/cell"
	"github.com/toptrace/toptrace/internal/logfile/table"
	"github.com/toptrace/toptrace/schemas"
)

// rowEvents turns rows into events.
type rowEvents struct {
	b *builder
	*layout
	labels []string // of the activity columns
	event  schemas.Event
	// openKey is the case, id and time of the rows gathered in event, when each is one alternative.
	openKey [3]string
}

func newRowEvents(b *builder, l *layout) *rowEvents {
	b.inParts = l.probability != nil
	slices.SortFunc(l.activities, func(a, b *column) int { return a.index - b.index })
	return &rowEvents{b: b, layout: l, labels: labelsOf(l.activities)}
}

func (r *rowEvents) add(row table.Row) error {
	for _, c := range []*column{r.caseID, r.time, r.id, r.probability} {
		if c != nil && c.index >= len(row.Cells) {
			return fmt.Errorf("the row ends before the column %s; complete it, or remove it if it is no event", cell.Quote(c.name))
		}
	}
	if r.probability != nil {
		return r.addAlternative(row)
	}
	e := &r.event
	if err := r.start(row); err != nil {
		return err
	}
	e.Activity = r.activity.in(row)
	if r.activities != nil {
		return r.addColumns(row)
	}
	if err := r.readCell(row); err != nil {
		return err
	}
	return r.b.add(e)
}

// start begins an event with all but its activities.
func (r *rowEvents) start(row table.Row) error {
	r.b.line = row.Line
	e := &r.event
	*e = schemas.Event{ID: r.id.in(row), Case: r.caseID.in(row), Activities: e.Activities[:0]}
	if r.caseID != nil && e.Case == "" {
		return fmt.Errorf("the column %s is empty; give every row its case", cell.Quote(r.caseID.name))
	}
	if err := r.readLast(row); err != nil {
		return err
	}
	return r.b.times.set(e, r.timeIn(row))
}

func (r *rowEvents) readLast(row table.Row) error {
	last, err := parseFlag(r.last.in(row))
	if err != nil {
		return fmt.Errorf("the column %s holds %s; write true or false, or use --ignore-columns", cell.Quote(r.last.name), cell.Quote(r.last.in(row)))
	}
	r.event.Last = r.event.Last || last
	return nil
}

func (r *rowEvents) timeIn(row table.Row) string {
	if r.date == nil {
		return r.time.in(row)
	}
	return strings.TrimSpace(r.date.in(row) + " " + r.time.in(row))
}

// readCell reads a label or a distribution, from its own column or else from the activity's.
func (r *rowEvents) readCell(row table.Row) (err error) {
	e, source := &r.event, r.distribution
	if source == nil || source.in(row) == "" && r.activity != nil {
		source = r.activity
	}
	switch text := source.in(row); {
	case text == "":
		return fmt.Errorf("the column %s is empty; give the event an activity or a distribution", cell.Quote(source.name))
	case source == r.activity && !cell.IsDistribution(text):
	case cell.IsDistribution(text) || r.activity != nil || strings.ContainsAny(text, ":=,") && strings.Contains(text, "0."):
		if source == r.activity {
			e.Activity = ""
		}
		if e.Activities, err = cell.Append(e.Activities, text); err != nil {
			return fmt.Errorf("column %s: %w", cell.Quote(source.name), err)
		}
	default:
		e.Activity = text
	}
	return nil
}

func (r *rowEvents) addColumns(row table.Row) error {
	e, filled := &r.event, false
	for i, c := range r.activities {
		if c.index >= len(row.Cells) {
			break
		}
		a := schemas.Alternative{Activity: r.labels[i]}
		if text := c.in(row); !isMissing(text) {
			var ok bool
			if a.Probability, ok = cell.Number(text); !ok {
				return fmt.Errorf("the column %s holds %s; write a probability, or use --ignore-columns if it is no activity", cell.Quote(c.name), cell.Quote(text))
			}
			filled = true
		}
		e.Activities = append(e.Activities, a)
	}
	if !filled && e.Activity != "" {
		e.Activities = e.Activities[:0]
	}
	if err := r.b.add(e); err != nil {
		return fmt.Errorf("%w (the activities are the columns %s: see --activity-columns)", err, namesOf(r.activities))
	}
	return nil
}

// addAlternative joins neighbouring rows at once, to save memory. The builder joins the rest.
func (r *rowEvents) addAlternative(row table.Row) error {
	e := &r.event
	key := [3]string{r.caseID.in(row), r.id.in(row), r.timeIn(row)}
	if key[1] == "" && key[2] == "" {
		return errors.New("the row has neither an id nor a time, so it belongs to no event; give it one")
	}
	var err error
	if key != r.openKey || len(e.Activities) > schemas.MaxActivities {
		r.flush()
		r.openKey, err = key, r.start(row)
	} else {
		err = r.readLast(row)
	}
	if err != nil {
		return err
	}
	a := schemas.Alternative{Activity: r.activity.in(row)}
	if text := r.probability.in(row); !isMissing(text) {
		var ok bool
		if a.Probability, ok = cell.Number(text); !ok {
			return fmt.Errorf("the column %s holds %s; write a probability", cell.Quote(r.probability.name), cell.Quote(text))
		}
	}
	e.Activities = append(e.Activities, a)
	return nil
}

// flush stores the rows gathered so far.
func (r *rowEvents) flush() {
	if r.openKey != [3]string{} {
		r.b.keep(r.b.groupOf(r.event.Case), &r.event)
		r.openKey = [3]string{}
	}
}
