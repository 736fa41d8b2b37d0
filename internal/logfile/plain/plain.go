// Package plain turns a file, however it was saved, into UTF-8 text with \n
// line ends, and bounds what a parser can be made to hold.
package plain

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/transform"
)

// MaxRecord is the most bytes in a row, a JSON event or an XES event.
const MaxRecord = 4 << 20

const bufferSize = 64 << 10

// ErrTooLong says that a record has more than MaxRecord bytes.
var ErrTooLong = fmt.Errorf("the record is longer than the limit of %d MiB; look for a missing line end or closing quote, or shorten it", MaxRecord>>20)

// Error is a fault in the bytes below the format, with the line that was reached.
type Error struct {
	Line int
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Text reads a file's text. It fails with ErrTooLong unless Mark is called
// every MaxRecord bytes.
type Text struct {
	// Head is the start of the text, unchecked, for telling its format.
	Head []byte

	cleaner cleaner
	cleaned io.Reader
	unread  int
}

// Open undoes gzip and decodes raw. A byte-order mark outranks the named
// encoding, which outranks an XML declaration.
func Open(raw io.Reader, encoding string) (*Text, error) {
	expanded, err := expand(bufio.NewReaderSize(&sticky{r: raw}, bufferSize))
	if err != nil {
		return nil, err
	}
	decoded, err := decode(expanded, encoding)
	if err != nil {
		return nil, err
	}
	// A fault here comes again when the parser reaches it, and then has a line.
	head, err := decoded.Peek(bufferSize)
	if len(head) == 0 && !errors.Is(err, io.EOF) {
		return nil, err
	}
	t := &Text{Head: append([]byte(nil), head...)}
	t.cleaned = transform.NewReader(decoded, &t.cleaner)
	t.Mark()
	return t, nil
}

// AllowLegacy reads the text as Windows-1252 if its first character beyond
// ASCII is not UTF-8, and reports that character's line.
func (t *Text) AllowLegacy(report func(line int)) { t.cleaner.onLegacy = report }

// Mark says that a record has ended. The slack covers a parser's read-ahead.
func (t *Text) Mark() { t.unread = MaxRecord + bufferSize }

func (t *Text) Read(p []byte) (int, error) {
	if t.unread == 0 {
		return 0, ErrTooLong
	}
	n, err := t.cleaned.Read(p[:min(len(p), t.unread)])
	t.unread -= n
	if err != nil && !errors.Is(err, io.EOF) {
		err = &Error{Line: t.cleaner.lineEnds + 1, Err: err}
	}
	return n, err
}

// sticky repeats the first error, which bufio's Peek would swallow, and counts bytes.
type sticky struct {
	r     io.Reader
	count int64
	err   error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
		s.count += int64(n)
	}
	return n, s.err
}
