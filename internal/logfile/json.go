package logfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/toptrace/toptrace/internal/logfile/plain"
	"github.com/toptrace/toptrace/schemas"
)

// readJSON reads objects that follow each other, or that are in arrays.
func readJSON(text *plain.Text, b *builder) error {
	if o := b.opts; o.CaseColumn+o.TimeColumn+o.IDColumn+o.ActivityColumn+o.ProbabilityColumn+o.Distribution != "" {
		b.warn("JSON events have fixed field names, so the flags that name columns are ignored")
	}
	b.idAdvice = "give each its own id"
	s := jsonSplitter{r: bufio.NewReaderSize(text, 32<<10), line: 1}
	var e schemas.Event
	for {
		text.Mark()
		found, err := s.seekObject()
		b.line, b.byOrdinal = s.line, b.byOrdinal || s.inArray
		if err != nil || !found {
			return b.at(b.here(), err)
		}
		object, err := s.object()
		if err == nil {
			err = b.times.decoder.DecodeJSON(object, &e)
		}
		if err == nil {
			err = b.add(&e)
		}
		if err != nil {
			return b.at(b.here(), err)
		}
	}
}

// jsonSplitter finds where objects start and end, and leaves their syntax to the decoder.
type jsonSplitter struct {
	r       *bufio.Reader
	line    uint32
	inArray bool
	buffer  []byte
}

// seekObject stops before the next opening brace.
func (s *jsonSplitter) seekObject() (found bool, err error) {
	for {
		switch r, _, err := s.r.ReadRune(); {
		case errors.Is(err, io.EOF) && s.inArray:
			return false, errors.New("the JSON array has no closing bracket, so the file is cut off; copy or write it again")
		case errors.Is(err, io.EOF):
			return false, nil
		case err != nil:
			return false, err
		case r == '{':
			return true, s.r.UnreadRune()
		case r == '\n':
			s.line++
		case r == '[' && !s.inArray, r == ']' && s.inArray:
			s.inArray = !s.inArray
		case r != ' ' && r != '\t' && r != ',' && r != '\ufeff':
			return false, fmt.Errorf(`the JSON has %q where an event should start; write each as an object, such as {"case":"1","activity":"H"}`, r)
		}
	}
}

// object returns the text up to the matching brace. It stops early where the
// object is sure to be broken, so that a cut-off line does not swallow the next.
func (s *jsonSplitter) object() ([]byte, error) {
	s.buffer = s.buffer[:0]
	var scan braceScan
	for {
		if _, err := s.r.Peek(1); errors.Is(err, io.EOF) {
			return s.buffer, nil
		} else if err != nil {
			return nil, err
		}
		chunk, _ := s.r.Peek(s.r.Buffered())
		n, done := scan.advance(chunk)
		s.buffer = append(s.buffer, chunk[:n]...)
		if _, err := s.r.Discard(n); done || err != nil {
			s.line += scan.lineEnds
			return s.buffer, err
		}
	}
}

type braceScan struct {
	depth             int
	lineEnds          uint32
	inString, escaped bool
	// expectsValue says that a brace here would be a nested object.
	expectsValue bool
	arrays       int
}

func (b *braceScan) advance(chunk []byte) (n int, done bool) {
	const tooDeep = 100 // past the decoder's limit, so that it reports the cause
	for i, c := range chunk {
		if b.inString {
			if c == '\n' {
				return i, true
			}
			b.inString, b.escaped = c != '"' || b.escaped, c == '\\' && !b.escaped
			continue
		}
		switch c {
		case ' ', '\t':
			continue
		case '\n':
			b.lineEnds++
			continue
		case '"':
			b.inString = true
		case '[':
			b.arrays++
		case ']':
			b.arrays--
		case '{':
			if b.depth > 0 && !b.expectsValue {
				return i, true
			}
			b.depth++
		case '}':
			b.depth--
		}
		if b.depth == 0 || b.depth+b.arrays > tooDeep {
			return i + 1, true
		}
		b.expectsValue = c == ':' || b.arrays > 0
	}
	return len(chunk), false
}
