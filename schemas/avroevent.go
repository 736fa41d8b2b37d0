package schemas

import (
	"math"
	"strconv"
)

// DecodeAvro reads one unframed record, written with w, into e. Its error is a
// *Rejection. The event still needs a [Validator].
func (d *EventDecoder) DecodeAvro(w *Writer, data []byte, e *Event) error {
	*e = Event{Activities: e.Activities[:0], Untimed: true}
	s := newAvroScanner(d.text(data))
	root := s.branch(w.root)
	if root.kind != kindRecord {
		s.wrongType("the value", root, "a record")
	}
	for i, meaning := range root.fields {
		if t := s.branch(root.children[i]); t.kind != kindNull {
			d.avroField(&s, meaning, t, e)
		}
	}
	return s.finish()
}

func (d *EventDecoder) avroField(s *avroScanner, f field, t *avroType, e *Event) {
	switch f {
	case fieldID:
		e.ID = s.text(`"id"`, t)
	case fieldCase:
		e.Case = s.text(`"case"`, t)
	case fieldActivity:
		e.Activity = s.text(`"activity"`, t)
	case fieldActivities:
		e.Activities = s.appendAlternatives(e.Activities, t)
	case fieldTimestamp:
		e.Timestamp, e.Untimed = d.avroTime(s, t), false
	case fieldLast:
		if t.kind != kindBoolean {
			s.wrongType(`"last"`, t, "a boolean")
		}
		e.Last = s.boolean()
	default:
		s.skip(t, 1)
	}
}

func (s *avroScanner) wrongType(what string, t *avroType, want string) {
	s.fail(reject(Invalid, "%s has the Avro type %s; it must be %s", what, t.name, want))
}

func (s *avroScanner) text(what string, t *avroType) string {
	switch {
	case t.kind == kindString && !t.opaque:
		return s.string()
	case t.kind == kindLong:
		return strconv.FormatInt(s.long(), 10)
	case t.kind == kindEnum:
		return s.symbol(t)
	}
	s.wrongType(what, t, "a string, an enum or an integer")
	return ""
}

func (s *avroScanner) number(what string, t *avroType) float64 {
	switch t.kind {
	case kindDouble:
		return s.double()
	case kindFloat:
		return s.float()
	case kindLong:
		return float64(s.long())
	}
	s.wrongType(what, t, "a double, a float or an integer")
	return 0
}

func (d *EventDecoder) avroTime(s *avroScanner, t *avroType) Time {
	var text string
	switch {
	case t.kind == kindLong && t.unit != 0:
		return scaleTime(s.long(), t.unit)
	case t.kind == kindLong:
		return d.countTime(s.long())
	case t.kind == kindString:
		text = s.string()
	default:
		text = strconv.FormatFloat(s.number(`"timestamp"`, t), 'g', -1, 64)
	}
	parsed, err := d.parseTime(text)
	if err != nil {
		s.fail(err)
	}
	return parsed
}

func (s *avroScanner) appendAlternatives(dst []Alternative, t *avroType) []Alternative {
	if t.kind != kindMap && t.kind != kindArray {
		s.wrongType(`"activities"`, t, "a map from label to probability")
		return dst
	}
	for n := s.block(); n > 0; n = s.block() {
		if t.kind == kindMap && t.children[0].kind == kindDouble && n <= MaxActivities-len(dst) {
			dst, n = s.appendShortLabels(dst, n)
		}
		for ; n > 0 && s.err == nil; n-- {
			if len(dst) == MaxActivities {
				s.fail(tooManyActivities())
			} else if t.kind == kindMap {
				dst = append(dst, Alternative{s.string(), s.number("a probability", s.branch(t.children[0]))})
			} else {
				dst = append(dst, s.pair(s.branch(t.children[0])))
			}
		}
	}
	return dst
}

// appendShortLabels reads up to n entries of a map of doubles, while each label's
// length takes one byte. That is nearly all of a classifier's record.
func (s *avroScanner) appendShortLabels(dst []Alternative, n int) (_ []Alternative, left int) {
	rest := s.rest
	for ; n > 0 && len(rest) > 0 && rest[0]&0x81 == 0; n-- {
		end := 1 + int(rest[0]>>1)
		if len(rest) < end+8 {
			break
		}
		dst, rest = append(dst, Alternative{rest[1:end], math.Float64frombits(eightBytes(rest[end:]))}), rest[end+8:]
	}
	s.rest = rest
	return dst, n
}

// pair reads a record of a label and a probability, in either order.
func (s *avroScanner) pair(t *avroType) (a Alternative) {
	if t.kind != kindRecord || len(t.children) != 2 {
		s.wrongType(`an item of "activities"`, t, "a record of a label and a probability")
		return a
	}
	for _, child := range t.children {
		if child = s.branch(child); child.kind == kindDouble || child.kind == kindFloat {
			a.Probability = s.number("a probability", child)
		} else {
			a.Activity = s.text("a label", child)
		}
	}
	return a
}
