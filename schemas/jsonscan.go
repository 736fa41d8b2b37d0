package schemas

import (
	"encoding/json"
	"math/bits"
	"strings"
	"unicode/utf8"
)

// maxDepth bounds nesting in the fields that are skipped.
const maxDepth = 64

// jsonScanner reads JSON values as substrings of one record. encoding/json
// would hide repeated labels and bad UTF-8, and costs several times as much.
// The first error sticks, and later reads return zero values.
type jsonScanner struct {
	text string
	at   int
	err  error
}

func (s *jsonScanner) expected(what string) {
	switch {
	case s.err != nil:
	case s.at >= len(s.text):
		s.err = reject(Malformed, "the JSON is cut off after %d bytes, where %s should follow", len(s.text), what)
	default:
		s.err = reject(Malformed, "the JSON has %s at byte %d, where %s should be", excerpt(s.text[s.at:]), s.at, what)
	}
	s.at = len(s.text)
}

func (s *jsonScanner) fail(err error) {
	if s.err == nil {
		s.err = err
	}
	s.at = len(s.text)
}

// peek skips white space and returns the next byte, or 0 at the end.
func (s *jsonScanner) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		if c := s.text[s.at]; c > ' ' || c != ' ' && c != '\t' && c != '\n' && c != '\r' {
			return c
		}
	}
	return 0
}

func (s *jsonScanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

func (s *jsonScanner) word(w string) bool {
	if s.peek() != w[0] || !strings.HasPrefix(s.text[s.at:], w) {
		return false
	}
	s.at += len(w)
	return true
}

// more steps to the next member of an object or array whose opening was read.
func (s *jsonScanner) more(first bool, closing byte) bool {
	if s.take(closing) {
		return false
	}
	if !first && !s.take(',') {
		s.expected("a comma or " + string(closing))
	}
	return s.err == nil
}

func (s *jsonScanner) key() string {
	key := s.string()
	if !s.take(':') {
		s.expected("a colon")
	}
	return key
}

// plainByte marks what stands for itself inside a JSON string.
var plainByte = func() (plain [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		plain[c] = c != '"' && c != '\\'
	}
	return plain
}()

// ones has a 1 in each byte, to test eight characters at once.
const ones = 0x0101010101010101

func eightBytes(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 | uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

// plainPrefix counts the plain bytes that text starts with.
func plainPrefix(text string) int {
	n := 0
	for ; n+8 <= len(text); n += 8 {
		// The first byte that is not ASCII, or borrows in one of these subtractions, gets its top bit set.
		x := eightBytes(text[n:])
		if special := (x | (x - ' '*ones) | ((x ^ '"'*ones) - ones) | ((x ^ '\\'*ones) - ones)) & (0x80 * ones); special != 0 {
			return n + bits.TrailingZeros64(special)/8
		}
	}
	for n < len(text) && plainByte[text[n]] {
		n++
	}
	return n
}

func (s *jsonScanner) string() string {
	if !s.take('"') {
		s.expected("a string in double quotes")
		return ""
	}
	text, start := s.text, s.at
	end := start + plainPrefix(text[start:])
	if end < len(text) && text[end] == '"' {
		s.at = end + 1
		return text[start:end]
	}
	return s.specialString(start, end)
}

// specialString finishes a string that holds escapes or more than ASCII.
func (s *jsonScanner) specialString(start, end int) string {
	escaped := false
	for ; end < len(s.text) && s.text[end] != '"' && s.text[end] >= ' '; end++ {
		if s.text[end] == '\\' {
			escaped = true
			end++
		}
	}
	s.at = min(end, len(s.text))
	if s.at == len(s.text) || s.text[end] != '"' {
		s.expected("a closing quote")
		return ""
	}
	s.at++
	value := s.text[start:end]
	if !utf8.ValidString(value) {
		s.fail(reject(Malformed, "the string at byte %d is not valid UTF-8; encode the JSON as UTF-8", start))
		return ""
	}
	if !escaped {
		return value
	}
	var unquoted string
	err := json.Unmarshal([]byte(s.text[start-1:end+1]), &unquoted)
	if err != nil || hasLoneSurrogate(value, unquoted) {
		s.fail(reject(Malformed, "the string at byte %d has a broken escape", start))
	}
	return unquoted
}

// hasLoneSurrogate tells whether unquoting made up a replacement character,
// which would let two different ids become one.
func hasLoneSurrogate(quoted, unquoted string) bool {
	made := strings.Count(unquoted, "\ufffd")
	return made > 0 && made > strings.Count(quoted, "\ufffd")+strings.Count(strings.ToLower(quoted), `\ufffd`)
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// number returns a number's text. It also reads the NaN and Infinity that
// Python writes, so that they are refused for what they are, or ignored.
func (s *jsonScanner) number() string {
	s.peek()
	start := s.at
	s.skipByte('-', '-')
	if !s.skipByte('0', '0') && !s.skipDigits() {
		if s.at < len(s.text) && s.text[s.at] > ' ' && (s.word("NaN") || s.word("Infinity")) {
			return s.text[start:s.at]
		}
		s.expected("a value")
		return ""
	}
	if s.skipByte('.', '.') && !s.skipDigits() {
		s.expected("a digit")
	}
	if s.skipByte('e', 'E') {
		if s.skipByte('+', '-'); !s.skipDigits() {
			s.expected("a digit")
		}
	}
	return s.text[start:s.at]
}

func (s *jsonScanner) skipByte(a, b byte) bool {
	if s.at < len(s.text) && (s.text[s.at] == a || s.text[s.at] == b) {
		s.at++
		return true
	}
	return false
}

func (s *jsonScanner) skipDigits() bool {
	start, end := s.at, s.at
	for end < len(s.text) && isDigit(s.text[end]) {
		end++
	}
	s.at = end
	return end > start
}

func (s *jsonScanner) atNumber() bool {
	c := s.peek()
	return isDigit(c) || c == '-' || c == 'N' || c == 'I'
}

func (s *jsonScanner) skipValue(depth int) {
	switch {
	case depth > maxDepth:
		s.fail(reject(TooLarge, "the JSON nests deeper than %d levels; flatten it", maxDepth))
	case s.peek() == '"':
		s.string()
	case s.take('{'):
		for first := true; s.more(first, '}'); first = false {
			s.key()
			s.skipValue(depth + 1)
		}
	case s.take('['):
		for first := true; s.more(first, ']'); first = false {
			s.skipValue(depth + 1)
		}
	case s.word("true"), s.word("false"), s.word("null"):
	default:
		s.number()
	}
}
