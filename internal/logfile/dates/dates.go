// Package dates reads the usual spellings of a date and time, and says when
// day and month could be swapped.
package dates

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Reading holds the instants that a text may mean. They are equal when the
// spelling leaves no doubt, and one is zero when that order is impossible.
type Reading struct {
	DayFirst, MonthFirst time.Time
	// YearFirst is set only for a date such as 24-05-13, whose year may be at either end.
	YearFirst time.Time
	// Dotted marks 05.01.2011, which by custom has the day first.
	Dotted bool
}

// ErrSpelling says that a text is no date, or an impossible one.
var ErrSpelling = errors.New("is not a date and time; write it as 2024-05-01 09:00:00, or as a number since 1970")

var (
	clockPattern = regexp.MustCompile(`(?:^|[ T_,:-])(?:AT )?(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?(?: ?([AP])\.?M\b\.?)?( ?(?:Z|[A-Z]{2,5})? ?(?:[+-]\d{1,2}(?::?\d\d)?)?)(?: [A-Z]{3,5})?( \d{4})?$`)
	// Some locales write 09.00.00, and ISO 8601's basic form has no separators.
	dottedClock = regexp.MustCompile(` (\d{1,2})\.(\d\d)(?:\.(\d\d))?$`)
	basicForm   = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)[T _-]?(\d\d)(\d\d)(\d\d)?([.,]\d+)?(Z|[+-]\d\d(?::?\d\d)?)?$`)
	// Java and JavaScript name the zone again after its offset.
	zoneRemark = regexp.MustCompile(`(\d|Z) ?[(\[][A-Z][A-Z_/ ]*[)\]]$`)
)

// Parse reads text. A time without an offset is in zone, and a time of day
// without a date is on 1 January 1970.
func Parse(text string, zone *time.Location) (Reading, error) {
	if t, ok := parseISO(text, zone); ok {
		return Reading{DayFirst: t, MonthFirst: t}, nil
	}
	const longest = 100
	if len(text) > longest {
		return Reading{}, ErrSpelling
	}
	date, c, err := splitClock(regularize(text), zone)
	if err != nil {
		return Reading{}, err
	}
	return readDate(date, c)
}

// parseISO is the quick way for what programs write.
func parseISO(text string, zone *time.Location) (time.Time, bool) {
	if len(text) < len(time.DateTime) || text[4] != '-' {
		return time.Time{}, false
	}
	layout := time.DateTime
	if text[10] == 'T' {
		layout = "2006-01-02T15:04:05"
	}
	if strings.ContainsAny(text[len(layout):], "Z+-") {
		layout += "Z07:00"
	}
	t, err := time.ParseInLocation(layout, text, zone)
	return t, err == nil
}

func regularize(text string) string {
	text = strings.ToUpper(strings.Join(strings.Fields(text), " "))
	if strings.HasSuffix(text, ")") || strings.HasSuffix(text, "]") {
		text = zoneRemark.ReplaceAllString(text, "$1")
	}
	if strings.Contains(text, ":") && len(text) > 4 && strings.ContainsAny(text[:5], "/.- ") {
		return text
	}
	if m := basicForm.FindStringSubmatch(text); m != nil {
		return m[1] + "-" + m[2] + "-" + m[3] + " " + m[4] + ":" + m[5] + ":" + (m[6] + "00")[:2] + m[7] + m[8]
	}
	if m := dottedClock.FindStringSubmatch(text); m != nil {
		return strings.TrimSuffix(text, m[0]) + " " + m[1] + ":" + m[2] + ":" + (m[3] + "00")[:2]
	}
	return text
}

// clock is a time of day in a zone.
type clock struct {
	hour, minute, second, nanos int
	zone                        *time.Location
}

func splitClock(text string, zone *time.Location) (date string, c clock, err error) {
	m := clockPattern.FindStringSubmatch(text)
	if m == nil {
		if text == "" {
			return "", c, ErrSpelling
		}
		return text, clock{zone: zone}, nil
	}
	c = clock{hour: number(m[1]), minute: number(m[2]), second: number(m[3]), nanos: number((m[4] + "000000000")[:9])}
	if half := m[5]; half != "" {
		if c.hour > 12 {
			return "", c, ErrSpelling
		}
		if c.hour %= 12; half == "P" {
			c.hour += 12
		}
	}
	endOfDay := c == clock{hour: 24}
	if c.hour > 23 && !endOfDay || c.minute > 59 || c.second > 60 {
		return "", c, ErrSpelling
	}
	c.zone, err = readZone(strings.ReplaceAll(m[6], " ", ""), zone)
	return strings.TrimSuffix(text, m[0]) + m[7], c, err
}

// on returns the zero time for a day that the calendar lacks.
func (c clock) on(year, month, day int) time.Time {
	if y, m, d := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Date(); y != year || int(m) != month || d != day {
		return time.Time{}
	}
	return time.Date(year, time.Month(month), day, c.hour, c.minute, c.second, c.nanos, c.zone)
}

func number(digits string) int {
	if digits == "" {
		return 0
	}
	n, _ := strconv.Atoi(digits)
	return n
}
