package logfile

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/toptrace/toptrace/internal/logfile/cell"
	"github.com/toptrace/toptrace/internal/logfile/dates"
	"github.com/toptrace/toptrace/schemas"
)

const (
	dayFirst   = "dmy"
	monthFirst = "mdy"
	yearFirst  = "ymd"
)

// timeReader reads a file's times. Until some date shows whether day or month
// comes first, it takes the day and remembers the other reading.
type timeReader struct {
	b       *builder
	decoder schemas.EventDecoder
	zone    *time.Location

	order string
	proof string // the flag or the date that settled the order
	swaps []swap
	doubt error // about the first date that has no customary order

	serials serials
}

// swap is the other reading of a stored event's time.
type swap struct {
	index int
	time  schemas.Time
}

func (t *timeReader) init(b *builder) (err error) {
	t.b = b
	t.decoder = schemas.EventDecoder{Unit: b.opts.TimestampUnit, ParseTime: t.parseDate, OnSeconds: func(value int64) {
		b.warn("the timestamp %d is read as milliseconds, in January or February 1970; if it is in seconds, use --timestamp-unit s", value)
	}}
	if order := b.opts.DateOrder; order != "" && order != "auto" {
		t.order, t.proof = order, "--date-order "+order
	}
	t.zone, err = dates.Zone(b.opts.Timezone)
	return err
}

// set gives e, the next event to be stored, the time in a cell or attribute.
func (t *timeReader) set(e *schemas.Event, text string) (err error) {
	e.Timestamp, e.Untimed = 0, text == "" || text == "NaT"
	if e.Untimed {
		return nil
	}
	if !strings.ContainsAny(text, ":/") {
		number := strings.Replace(text, ",", ".", 1)
		if since1970, ok := t.decoder.NumberTime(number); ok && !t.isCompactDate(text) {
			e.Timestamp = t.serials.read(number, since1970, t.b.store.count, t.zone)
			return nil
		}
	}
	t.serials.ruleOut()
	e.Timestamp, err = t.parseDate(text)
	return err
}

// isCompactDate knows 20240501090000, which as milliseconds is six centuries away.
func (t *timeReader) isCompactDate(text string) bool {
	if len(text) != len("20060102150405") || !inMilliseconds(t.b.opts) {
		return false
	}
	date, err := time.Parse("20060102150405", text)
	return err == nil && date.Year() >= 1900 && date.Year() < 2100
}

func inMilliseconds(o Options) bool {
	return o.TimestampUnit == 0 || o.TimestampUnit == time.Millisecond
}

func (t *timeReader) parseDate(text string) (schemas.Time, error) {
	r, err := dates.Parse(text, t.zone)
	if err != nil {
		return 0, fmt.Errorf("the time %s %w", cell.Quote(text), err)
	}
	if !r.YearFirst.IsZero() && !r.Dotted && !strings.HasPrefix(t.proof, "--") {
		t.b.warn("in dates such as %s the year is taken to be last; if it is first, use --date-order ymd", cell.Quote(text))
	}
	switch {
	case t.order == yearFirst && !r.YearFirst.IsZero():
		return schemas.TimeOf(r.YearFirst), nil
	case r.DayFirst.IsZero() && r.MonthFirst.IsZero():
		return 0, fmt.Errorf("the date %s can only have its year first; use --date-order ymd", cell.Quote(text))
	case t.order == yearFirst && !r.DayFirst.Equal(r.MonthFirst):
		return 0, t.require(dayFirst, text)
	case r.MonthFirst.IsZero():
		return schemas.TimeOf(r.DayFirst), t.require(dayFirst, text)
	case r.DayFirst.IsZero():
		return schemas.TimeOf(r.MonthFirst), t.require(monthFirst, text)
	case t.order == monthFirst:
		return schemas.TimeOf(r.MonthFirst), nil
	case t.order == "" && !r.DayFirst.Equal(r.MonthFirst):
		t.swaps = append(t.swaps, swap{t.b.store.count, schemas.TimeOf(r.MonthFirst)})
		if t.doubt == nil && !r.Dotted {
			t.doubt = t.b.at(t.b.here(), errors.New("the date "+cell.Quote(text)+
				" may have the day or the month first, and no other date settles it; use --date-order dmy or --date-order mdy"))
		}
	}
	return schemas.TimeOf(r.DayFirst), nil
}

func (t *timeReader) require(order, text string) error {
	switch t.order {
	case order:
	case "":
		t.order, t.proof = order, cell.Quote(text)+" at "+t.b.describe(t.b.here())
	default:
		return fmt.Errorf("the date %s has its parts in another order than %s; write all dates one way", cell.Quote(text), t.proof)
	}
	return nil
}

// settle corrects the dates that were read before the order was known.
func (t *timeReader) settle() error {
	if t.serials.fractions {
		t.b.warn("the times are read as a spreadsheet's days since 1900; if they count from 1970, use --serial-dates no and --timestamp-unit")
		t.apply(t.serials.swaps)
	}
	switch t.order {
	case "":
		return t.doubt
	case monthFirst:
		t.apply(t.swaps)
	}
	return nil
}

func (t *timeReader) apply(swaps []swap) {
	for _, s := range swaps {
		t.b.store.record(s.index).time = s.time
	}
}
