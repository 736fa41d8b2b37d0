package logfile

import (
	"math"
	"strconv"
	"time"

	"github.com/toptrace/toptrace/schemas"
)

// The serial dates that are known without a flag: from 1982 to 2077.
const firstSerial, lastSerial = 30_000, 65_000

// serials reads the days since 1900 that a spreadsheet saves when a date has
// lost its format. Without a flag, every time of the file must look like one.
type serials struct {
	forced, possible bool
	fractions        bool // some have a time of day, so they are no mere counts
	swaps            []swap
}

func (s *serials) allow(o Options) {
	s.forced = o.SerialDates == "yes"
	s.possible = !s.forced && o.SerialDates != "no" && inMilliseconds(o)
}

func (s *serials) ruleOut() { *s = serials{forced: s.forced} }

// read returns the time to store for the event at index, for now.
func (s *serials) read(number string, since1970 schemas.Time, index int, zone *time.Location) schemas.Time {
	if !s.forced && !s.possible {
		return since1970
	}
	days, _ := strconv.ParseFloat(number, 64)
	switch {
	case s.forced:
		return serialTime(days, zone)
	case days < firstSerial || days > lastSerial:
		s.ruleOut()
	default:
		s.fractions = s.fractions || days != math.Floor(days)
		s.swaps = append(s.swaps, swap{index, serialTime(days, zone)})
	}
	return since1970
}

// serialTime rounds to the millisecond, which is all that a spreadsheet keeps.
func serialTime(days float64, zone *time.Location) schemas.Time {
	const year9999 = 2958465
	if math.Abs(days) > year9999 {
		return math.MaxInt64
	}
	whole, fraction := math.Modf(days)
	millis := int(math.Round(fraction * 24 * 3600 * 1000))
	return schemas.TimeOf(time.Date(1899, 12, 30+int(whole), 0, 0, millis/1000, millis%1000*1e6, zone))
}
