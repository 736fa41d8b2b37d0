package logfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/internal/logfile/plain"
	"github.com/toptrace/toptrace/internal/logfile/table"
)

// The layout is told from the first rows, within these bounds.
const (
	sampleRows  = 1000
	sampleCells = 500_000
	sampleBytes = 8 << 20
)

// tableReader yields a table's rows of data.
type tableReader struct {
	*builder
	text   *plain.Text
	rows   *table.Reader
	header table.Row
}

func readTable(text *plain.Text, b *builder) error {
	text.AllowLegacy(func(line int) {
		b.warn("line %d is not UTF-8, so the file is read as Windows-1252; if its letters come out wrong, use --encoding", line)
	})
	b.times.serials.allow(b.opts)
	t := &tableReader{builder: b, text: text}
	if err := t.readHeader(); err != nil {
		return err
	}
	sample, err := t.readSample()
	if err != nil {
		return err
	}
	if len(sample) == 0 {
		return fmt.Errorf("%w: it is neither XES nor JSON, and as a table it has only a header, at line %d", errNoEvents, t.header.Line)
	}
	layout, err := findLayout(b, t.header.Cells, sample)
	if err != nil {
		return b.at(place{line: t.header.Line}, err)
	}
	events := newRowEvents(b, layout)
	for {
		var row table.Row
		if len(sample) > 0 {
			row, sample = sample[0], sample[1:]
		} else if row, err = t.next(); errors.Is(err, io.EOF) {
			events.flush()
			return nil
		} else if err != nil {
			return err
		}
		if err := events.add(row); err != nil {
			return b.at(place{line: row.Line}, err)
		}
	}
}

func (t *tableReader) readHeader() error {
	delimiter, err := t.opts.delimiter()
	if err != nil {
		return err
	}
	found := table.FindHeader(t.text.Head, delimiter, t.opts.knownColumns)
	t.rows = table.NewReader(t.text, found.Delimiter)
	for {
		t.text.Mark()
		row, err := t.rows.Read()
		switch {
		case errors.Is(err, io.EOF):
			return errNoEvents
		case err != nil && (row.Line >= found.Line || errors.Is(err, plain.ErrTooLong) || hasLine(err)):
			return t.at(place{line: row.Line}, err)
		case err == nil && row.Blank():
		case row.Line >= found.Line:
			t.header = table.Row{Line: row.Line, Cells: slices.Clone(row.Cells)}
			return nil
		case !strings.HasPrefix(row.Cell(0), "sep="):
			t.warn("line %d is read as the header, and the text above it is skipped", found.Line)
		}
	}
}

func (t *tableReader) readSample() (sample []table.Row, err error) {
	for cells, size := 0, 0; len(sample) < sampleRows && cells < sampleCells && size < sampleBytes; {
		row, err := t.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		row.Cells = slices.Clone(row.Cells)
		sample, cells = append(sample, row), cells+max(len(row.Cells), len(t.header.Cells))
		for _, text := range row.Cells {
			size += len(text)
		}
	}
	return sample, nil
}

// next skips blank rows, and the header where joined files repeat it.
func (t *tableReader) next() (table.Row, error) {
	for {
		t.text.Mark()
		row, err := t.rows.Read()
		if errors.Is(err, io.EOF) {
			return row, err
		}
		if err == nil {
			if row.Blank() || len(row.Cells) > 1 && slices.Equal(row.Cells, t.header.Cells) {
				continue
			}
			err = t.checkWidth(row)
		}
		return row, t.at(place{line: row.Line}, err)
	}
}

// checkWidth lets a row leave out, or add, empty cells at its end.
func (t *tableReader) checkWidth(row table.Row) error {
	want := len(t.header.Cells)
	for want > 0 && t.header.Cells[want-1] == "" {
		want--
	}
	switch filled := func(text string) bool { return text != "" }; {
	case len(row.Cells) > want && slices.ContainsFunc(row.Cells[want:], filled):
		return fmt.Errorf("the row has %d cells, but the header at line %d names %d; put quotes around cells that hold the delimiter, or name it with --delimiter", len(row.Cells), t.header.Line, want)
	case len(row.Cells) < want && row.Unfinished:
		return fmt.Errorf("the last row has %d of %d cells and no line end, so the file looks cut off; complete or remove the row", len(row.Cells), want)
	}
	return nil
}
