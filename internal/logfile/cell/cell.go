// Package cell reads a number or a whole distribution from one cell or attribute.
package cell

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/toptrace/toptrace/schemas"
)

// pairStart tells a distribution, even a broken one, from a label such as "[start]".
var pairStart = regexp.MustCompile(`^(\\?[{\[]\s*[(\[].*,|\{.*:|\{\s*(["'}]|$)|\(.*,\s*[\d.]+\s*%?\))`)

// IsDistribution reports whether text is meant as a distribution and not as a label.
func IsDistribution(text string) bool {
	return strings.HasPrefix(text, `{"`) || strings.HasPrefix(text, "{'") || strings.HasPrefix(text, "{(") ||
		text != "" && strings.IndexByte(`{[(\`, text[0]) >= 0 && pairStart.MatchString(text)
}

// Append reads a distribution written as JSON, as Python prints a dict or a
// list of pairs, or as {(L, 0.7), (S, 0.3)}. Labels may be parts of text.
func Append(dst []schemas.Alternative, text string) ([]schemas.Alternative, error) {
	s := scanner{rest: text}
	closing := ""
	switch {
	case s.take("{"):
		closing = "}"
	case s.take(`\{`):
		closing = `\}`
	case s.take("["):
		closing = "]"
	}
	for first := true; s.err == nil && !s.closes(closing); first = false {
		if !first && !s.take(",") && !s.take(";") {
			s.expected("a comma or a closing bracket")
		} else if !first && s.closes(closing) {
			break
		}
		if len(dst) > schemas.MaxActivities {
			return dst, nil // enough for the validator to refuse
		}
		dst = append(dst, s.pair())
	}
	if !s.closes("") {
		s.expected("the end")
	}
	if s.err == nil && len(dst) == 0 {
		s.err = fmt.Errorf("the distribution %s is empty; give at least one activity", Quote(text))
	}
	return dst, s.err
}

// scanner keeps its first error.
type scanner struct {
	rest string
	err  error
}

func (s *scanner) expected(what string) {
	const example = `write it as {"L": 0.7, "S": 0.3} or {(L, 0.7), (S, 0.3)}`
	switch {
	case s.err != nil:
	case s.rest == "":
		s.err = fmt.Errorf("the distribution is cut off where %s should follow; %s, in double quotes in a CSV file", what, example)
	default:
		s.err = fmt.Errorf("the distribution has %s where %s should be; %s", Quote(s.rest), what, example)
	}
}

func (s *scanner) skipSpace() { s.rest = strings.TrimLeftFunc(s.rest, unicode.IsSpace) }

func (s *scanner) take(token string) (found bool) {
	s.skipSpace()
	s.rest, found = strings.CutPrefix(s.rest, token)
	return found
}

func (s *scanner) need(token string) {
	if !s.take(token) {
		s.expected(strconv.Quote(token))
	}
}

// closes takes the closing bracket. Pairs without brackets close with the text.
func (s *scanner) closes(closing string) bool {
	return s.take(closing) && (closing != "" || s.rest == "")
}

func (s *scanner) pair() (a schemas.Alternative) {
	between, closing := ":", ""
	if s.take("(") {
		between, closing = ",;", ")"
	} else if s.take("[") {
		between, closing = ",;", "]"
	}
	a.Activity = s.label(between)
	if !s.take(between[:1]) && !s.take(between[len(between)-1:]) {
		s.expected(strconv.Quote(between[:1]))
	}
	a.Probability = s.weight()
	s.need(closing)
	return a
}

// wrapper is how NumPy, PyTorch and decimal print a value: np.float32(0.7).
var wrapper = regexp.MustCompile(`^((np|numpy)\.\w+|tensor|array|Decimal)\(`)

func (s *scanner) unwrap() bool {
	if s.skipSpace(); s.rest == "" || !unicode.IsLetter(rune(s.rest[0])) {
		return false
	}
	name := wrapper.FindString(s.rest[:min(len(s.rest), 24)])
	s.rest = s.rest[len(name):]
	return name != ""
}

// endWrapper also skips arguments such as dtype=float32.
func (s *scanner) endWrapper() {
	if end := strings.IndexByte(s.rest, ')'); end >= 0 && strings.HasPrefix(s.rest, ",") {
		s.rest = s.rest[end:]
	}
	s.need(")")
}

func (s *scanner) label(ends string) string {
	if s.unwrap() {
		defer s.endWrapper()
		ends = ")"
	}
	if label, ok := s.quoted(); ok {
		return label
	}
	end := strings.IndexAny(s.rest, ends)
	if end < 0 {
		s.expected("a label and its probability")
		return ""
	}
	label := strings.TrimSpace(s.rest[:end])
	s.rest = s.rest[end:]
	return label
}

func (s *scanner) quoted() (label string, ok bool) {
	closing, size := utf8.DecodeRuneInString(s.rest)
	switch closing {
	case '"', '\'':
	case '“', '‘': // as word processors retype them; the closing ones come next in Unicode
		closing++
	default:
		return "", false
	}
	body, escaped, skip := s.rest[size:], false, false
	for i, r := range body {
		switch {
		case skip:
			skip = false
		case r == '\\':
			escaped, skip = true, true
		case r == closing:
			if label = body[:i]; escaped {
				label = s.unescape(label)
			}
			s.rest = body[i+size:]
			return label, true
		}
	}
	s.rest = ""
	s.expected("a closing quote")
	return "", true
}

// unescape knows JSON's escapes and Python's.
func (s *scanner) unescape(body string) (label string) {
	if json.Unmarshal([]byte(`"`+body+`"`), &label) == nil {
		return label
	}
	var b strings.Builder
	for body != "" {
		quote := byte('\'')
		if strings.HasPrefix(body, `\"`) || body[0] == '\'' {
			quote = '"'
		}
		r, _, tail, err := strconv.UnquoteChar(body, quote)
		if err != nil {
			s.expected("a label with valid escapes")
			return ""
		}
		b.WriteRune(r)
		body = tail
	}
	return b.String()
}

func (s *scanner) weight() float64 {
	if s.unwrap() {
		defer s.endWrapper()
	}
	start := s.rest
	text, ok := s.quoted()
	if !ok {
		end := numberEnd(s.rest)
		text, s.rest = s.rest[:end], s.rest[end:]
	}
	x, ok := Number(text)
	if !ok {
		s.rest = start
		s.expected("a probability")
	}
	return x
}

// numberEnd takes a comma between digits as a decimal comma, unless a label
// follows it, as in {1:0,2:1}.
func numberEnd(text string) int {
	const ends = `,;)]}\:`
	end := strings.IndexAny(text, ends)
	if end < 0 {
		return len(text)
	}
	after := text[end+1:]
	if text[end] != ',' || after == "" || after[0]-'0' > 9 || strings.Contains(text[:end], ".") {
		return end
	}
	next := strings.IndexAny(after, ends)
	switch {
	case next < 0:
		return len(text)
	case after[next] == ':':
		return end
	}
	return end + 1 + next
}
