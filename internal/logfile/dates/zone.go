package dates

import (
	"fmt"
	"regexp"
	"time"
	_ "time/tzdata" // so that zones are known on hosts without a zone database
)

var offsetPattern = regexp.MustCompile(`^(?:Z|UTC?|GMT)?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?$`)

// Zone finds a zone by its IANA name or its offset. The empty name is UTC.
func Zone(name string) (*time.Location, error) {
	if zone, ok := offsetZone(name); ok {
		return zone, nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, fmt.Errorf("the time zone %q is unknown; give --timezone a name such as Europe/Berlin, or an offset such as +02:00", name)
	}
	return zone, nil
}

func offsetZone(text string) (*time.Location, bool) {
	m := offsetPattern.FindStringSubmatch(text)
	if m == nil || number(m[2]) > 23 {
		return nil, false
	}
	seconds := number(m[2])*3600 + number(m[3])*60
	if m[1] == "-" {
		seconds = -seconds
	}
	return time.FixedZone(text, seconds), true
}

// readZone takes an abbreviation only from the user's zone: CST alone has three meanings.
func readZone(text string, zone *time.Location) (*time.Location, error) {
	if text == "" {
		return zone, nil
	}
	if fixed, ok := offsetZone(text); ok {
		return fixed, nil
	}
	if t, err := time.ParseInLocation("2006 MST", "2020 "+text, zone); err == nil && t.Location() == zone {
		return time.FixedZone(text, int(time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC).Sub(t).Seconds())), nil
	}
	return nil, fmt.Errorf("has the zone %q, which does not settle an offset; name the place with --timezone, such as Europe/Berlin", text)
}
