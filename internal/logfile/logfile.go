// Package logfile reads event logs: XES, CSV, TSV, JSON Lines and JSON arrays,
// plain or gzipped. docs/files.md describes the forms.
package logfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"syscall"

	"github.com/toptrace/toptrace/internal/logfile/plain"
	"github.com/toptrace/toptrace/schemas"
)

// Log is a whole file. It has at least one case.
type Log struct {
	// Cases are in order of first appearance. Setting one to its zero value
	// releases its memory.
	Cases []Case
}

// Case has at least one event. Events are valid, carry a case, a time and an id
// that is unique in the case, and are ordered by time, then by place in the file.
type Case struct {
	ID     string
	Events []schemas.Event
}

// Events counts the events of all cases.
func (l *Log) Events() int {
	n := 0
	for _, c := range l.Cases {
		n += len(c.Events)
	}
	return n
}

// Read reads the file at path, or stdin if path is "-". It returns the whole
// log, or an error that names the file and the place.
func Read(path string, stdin io.Reader, opts Options) (*Log, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	name, raw := "standard input", stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		name, raw = path, file
	}
	if opts.Progress != nil {
		raw = opts.Progress(raw, sizeOf(raw))
	}
	log, err := read(raw, opts)
	if errors.Is(err, syscall.EISDIR) {
		err = errors.New("this is a folder; name a log file in it")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return log, nil
}

func sizeOf(r io.Reader) int64 {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return -1
}

var errNoEvents = errors.New("there are no events in it")

func read(raw io.Reader, opts Options) (*Log, error) {
	text, err := plain.Open(raw, opts.Encoding)
	if err != nil {
		return nil, err
	}
	b, err := newBuilder(opts)
	if err != nil {
		return nil, err
	}
	switch formatOf(text.Head, opts.FileFormat) {
	case "xes":
		err = readXES(text, b)
	case "json", "jsonl":
		err = readJSON(text, b)
	default:
		err = readTable(text, b)
	}
	if err != nil {
		return nil, err
	}
	return b.finish()
}

// A table's title may start with a bracket too, so these look a little further.
// JSON below a comment counts as JSON, so that the error is about the comment.
var (
	xmlStart  = regexp.MustCompile(`^<([?!]|(\w+:)?(log|html)\b)`)
	jsonStart = regexp.MustCompile(`^((//|#|\x60).*\s+)*(\{|\[\s*([\[\]{]|$))`)
)

func formatOf(head []byte, named string) string {
	head = bytes.TrimLeft(head, " \t\r\n\ufeff")
	switch {
	case named != "" && named != "auto":
		return named
	case xmlStart.Match(head):
		return "xes"
	case jsonStart.Match(head):
		return "json"
	}
	return "csv"
}
