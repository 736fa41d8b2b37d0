package schemas

import (
	"strconv"
	"strings"
	"time"
	"unsafe"
)

// EventDecoder reads events. Its zero value takes numeric timestamps as
// milliseconds and times without a zone as UTC.
//
// An event's strings are parts of one copy of its record, so clone those that
// must outlive many records. The Event's Activities are reused.
type EventDecoder struct {
	// Borrow makes them parts of the record itself, valid only while its bytes stay unchanged.
	Borrow bool
	// Unit is the unit of a timestamp that is a plain number.
	Unit time.Duration
	// ParseTime, if set, reads the timestamps that are not RFC 3339.
	ParseTime func(text string) (Time, error)
	// OnSeconds, if set, is called with each timestamp that is read as
	// milliseconds but is a recent date in seconds.
	OnSeconds func(value int64)
}

func (d *EventDecoder) text(data []byte) string {
	if d.Borrow {
		return unsafe.String(unsafe.SliceData(data), len(data))
	}
	return string(data)
}

// The fields of an event, in JSON and Avro alike.
type field uint8

const (
	fieldID field = 1 << iota
	fieldCase
	fieldTimestamp
	fieldActivity
	fieldActivities
	fieldLast
	fieldUnknown field = 0
)

func fieldNamed(name string) field {
	switch name {
	case "id":
		return fieldID
	case "case":
		return fieldCase
	case "timestamp":
		return fieldTimestamp
	case "activity":
		return fieldActivity
	case "activities":
		return fieldActivities
	case "last":
		return fieldLast
	}
	return fieldUnknown
}

// DecodeJSON reads one JSON object into e. Its error is a *Rejection. The
// event still needs a [Validator].
func (d *EventDecoder) DecodeJSON(data []byte, e *Event) error {
	return d.DecodeJSONExpecting(nil, data, e)
}

// DecodeJSONExpecting gives the results of DecodeJSON, and is faster on a stream
// whose events repeat many labels in one order. It updates usual, which may be nil.
func (d *EventDecoder) DecodeJSONExpecting(usual *UsualLabels, data []byte, e *Event) error {
	*e = Event{Activities: e.Activities[:0], Untimed: true}
	s := jsonScanner{text: strings.TrimPrefix(d.text(data), "\ufeff")}
	if !s.take('{') {
		s.expected("an object")
	}
	var seen field
	for first := true; s.more(first, '}'); first = false {
		name := s.key()
		f := fieldNamed(name)
		if seen&f != 0 {
			s.fail(reject(Invalid, "the field %q is repeated; give it once", name))
		}
		seen |= f
		if !s.word("null") {
			d.jsonField(&s, f, name, usual, e)
		}
	}
	if s.peek(); s.at < len(s.text) {
		s.expected("the record's end")
	}
	return s.err
}

func (d *EventDecoder) jsonField(s *jsonScanner, f field, name string, usual *UsualLabels, e *Event) {
	switch f {
	case fieldID:
		e.ID = s.textOrNumber(name)
	case fieldCase:
		e.Case = s.textOrNumber(name)
	case fieldActivity:
		e.Activity = s.textOrNumber(name)
	case fieldActivities:
		if usual == nil {
			e.Activities = s.appendAlternatives(e.Activities, nil)
			break
		}
		e.Activities = s.appendAlternatives(e.Activities, usual.keys)
		usual.follow(e.Activities)
	case fieldTimestamp:
		if text := s.textOrNumber(name); s.err == nil {
			var err error
			if e.Timestamp, err = d.parseTime(text); err != nil {
				s.fail(err)
			}
			e.Untimed = false
		}
	case fieldLast:
		if e.Last = s.word("true"); !e.Last && !s.word("false") {
			s.wrongType(`"last"`, "true or false")
		}
	default:
		s.skipValue(1)
	}
}

// wrongType reports a value as invalid, unless it is not even JSON.
func (s *jsonScanner) wrongType(what, want string) {
	start := s.at
	s.skipValue(1)
	s.fail(reject(Invalid, "%s is %s; it must be %s", what, excerpt(s.text[start:s.at]), want))
}

// textOrNumber keeps a number as written, so that no id is rounded.
func (s *jsonScanner) textOrNumber(name string) string {
	if s.peek() == '"' {
		return s.string()
	}
	if c := s.peek(); isDigit(c) || c == '-' {
		return s.number()
	}
	s.wrongType(strconv.Quote(name), "a string or a number")
	return ""
}
