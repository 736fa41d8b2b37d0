package schemas

import (
	"strings"

	"github.com/toptrace/toptrace/internal/text"
)

// UsualLabels holds the labels of an earlier event. A classifier repeats its
// labels in order, and comparing is cheaper than scanning. The zero value is
// ready, and it is not safe for concurrent use.
type UsualLabels struct {
	keys   []string // as in JSON, such as `"L":`
	events uint8    // wraps around
}

// follow takes the labels of one event in 256, which keeps up with a change of
// producer, and costs little if labels never repeat. Short events gain nothing.
func (u *UsualLabels) follow(alternatives []Alternative) {
	const few = 8
	if u.events++; u.events != 1 {
		return
	}
	if u.keys = nil; len(alternatives) <= few {
		return
	}
	for _, a := range alternatives {
		key := string(jsonString(nil, "", a.Activity)) + ":"
		if escaped := len(key) != len(a.Activity)+len(`"":`); escaped {
			break
		}
		u.keys = append(u.keys, key)
	}
}

func (s *jsonScanner) appendAlternatives(dst []Alternative, keys []string) []Alternative {
	if !s.take('{') {
		s.wrongType(`"activities"`, `an object such as {"L":0.7,"S":0.3}`)
	}
	for first := true; s.more(first, '}'); first = false {
		if dst = s.appendUsual(dst, keys); len(dst) == MaxActivities {
			s.fail(tooManyActivities())
		}
		label := s.key()
		if !s.atNumber() {
			s.wrongType("the probability of "+excerpt(label), "a number")
		}
		dst = append(dst, Alternative{label, s.probability()})
	}
	return dst
}

// appendUsual reads the likes of `"L":0.7,` for as long as they have the usual keys,
// with at most a space after the colon and the comma. It leaves the last member unread.
func (s *jsonScanner) appendUsual(dst []Alternative, keys []string) []Alternative {
	rest, n := s.text[s.at:], len(dst)
	for ; n < len(keys) && n < cap(dst); n++ {
		key := keys[n]
		number, found := strings.CutPrefix(strings.TrimPrefix(rest, " "), key)
		number = strings.TrimPrefix(number, " ")
		value, size := shortDecimal(number)
		if !found || size == 0 || size == len(number) || number[size] != ',' {
			break
		}
		a := &dst[:n+1][n]
		text.Assign(&a.Activity, key[1:len(key)-2])
		a.Probability, rest = value, number[size+1:]
	}
	s.at = len(s.text) - len(rest)
	return dst[:n]
}
