package schemas

import (
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
)

// The ISO 8601 spellings that producers use beside RFC 3339. Each also takes a
// fraction of a second.
var isoLayouts = []string{
	"2006-01-02T15:04:05", "2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07",
	"2006-01-02T15:04", "2006-01-02T15:04Z07:00", "2006-01-02",
}

func (d *EventDecoder) parseTime(text string) (Time, error) {
	if len(text) > len(time.DateOnly) && text[4] == '-' {
		if t, err := time.Parse(time.RFC3339, text); err == nil {
			return TimeOf(t), nil
		}
	}
	if t, ok := d.NumberTime(text); ok {
		return t, nil
	}
	if d.ParseTime != nil {
		return d.ParseTime(text)
	}
	iso := strings.ToUpper(strings.Replace(text, " ", "T", 1))
	for _, layout := range isoLayouts {
		if t, err := time.Parse(layout, iso); err == nil {
			return TimeOf(t), nil
		}
	}
	return 0, reject(Invalid, "the timestamp %s is not a time; use RFC 3339, such as 2024-05-01T09:00:00Z, or epoch milliseconds", excerpt(text))
}

// NumberTime reads a decimal number of the decoder's units since the epoch. A
// number too large for a Time gives one that Validate refuses.
func (d *EventDecoder) NumberTime(text string) (t Time, ok bool) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return d.countTime(n), true
	}
	const longest = 40
	if len(text) > longest || strings.Trim(text, "0123456789.eE+-") != "" {
		return 0, false
	}
	rough, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, false
	}
	if math.Abs(rough)*float64(d.unit())/1e3 > float64(2*MaxTime) {
		return math.MaxInt64, true
	}
	if math.Abs(rough) < 1e-9 {
		return 0, true
	}
	d.noteSeconds(int64(rough))
	// A float64 has too few digits for microseconds in every year.
	exact, _ := new(big.Rat).SetString(text)
	exact.Mul(exact, big.NewRat(int64(d.unit()), int64(time.Microsecond)))
	micros, _ := strconv.ParseInt(exact.FloatString(0), 10, 64)
	return Time(micros), true
}

func (d *EventDecoder) unit() time.Duration {
	if d.Unit == 0 {
		return time.Millisecond
	}
	return d.Unit
}

func (d *EventDecoder) countTime(n int64) Time {
	d.noteSeconds(n)
	return scaleTime(n, d.unit())
}

func (d *EventDecoder) noteSeconds(n int64) {
	const year2001, year2100 = 978307200, 4102444800
	if n >= year2001 && n < year2100 && d.OnSeconds != nil && d.unit() == time.Millisecond {
		d.OnSeconds(n)
	}
}

func scaleTime(n int64, unit time.Duration) Time {
	if unit < time.Microsecond {
		return TimeOf(time.Unix(0, n*int64(unit)))
	}
	factor := unit.Microseconds()
	if n > math.MaxInt64/factor || n < math.MinInt64/factor {
		return math.MaxInt64
	}
	return Time(n * factor)
}
