// Package table splits delimited text into rows, and finds its header.
package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/toptrace/toptrace/internal/logfile/cell"
)

// MaxColumns leaves room for a column per activity, and as many again.
const MaxColumns = 20_000

// Row is one record, with its cells trimmed.
type Row struct {
	Line  uint32
	Cells []string
	// Unfinished says that the text ended without a line end.
	Unfinished bool
}

// Cell is empty for a column that the row lacks, including -1.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Reader reads RFC 4180 and what people type. Unlike encoding/csv, it keeps a
// bare {(L, 0.7), (S, 0.3)} in one cell, and splits at runs of spaces.
type Reader struct {
	r         *bufio.Reader
	delimiter string
	line      uint32
	rest      string // of the current line
	row       Row
}

// aligned is the delimiter of two or more spaces, which lets cells hold single ones.
const aligned rune = -1

// NewReader takes text whose lines end in \n.
func NewReader(text io.Reader, delimiter rune) *Reader {
	r := &Reader{r: bufio.NewReaderSize(text, 32<<10), delimiter: string(delimiter)}
	if delimiter == aligned {
		r.delimiter = "  "
	}
	return r
}

// Read returns the next row, which may be blank, or io.EOF. The next call
// reuses its Cells. With an error, the row still has its Line.
func (r *Reader) Read() (Row, error) {
	r.row = Row{Line: r.line + 1, Cells: r.row.Cells[:0]}
	if err := r.nextLine(); err != nil {
		return r.row, err
	}
	if r.delimiter == "&" { // a LaTeX table
		r.rest, _, _ = strings.Cut(r.rest, `\\`)
	}
	for more := true; more; {
		if len(r.row.Cells) == MaxColumns {
			return r.row, fmt.Errorf("the row has more than the limit of %d columns; check the line ends and --delimiter", MaxColumns)
		}
		text, err := r.cell()
		if err != nil {
			return r.row, err
		}
		r.row.Cells = append(r.row.Cells, strings.TrimFunc(text, isPadding))
		r.rest, more = strings.CutPrefix(r.rest, r.delimiter)
	}
	return r.row, nil
}

func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

func (r *Reader) nextLine() error {
	line, err := r.r.ReadString('\n')
	if err != nil && (line == "" || !errors.Is(err, io.EOF)) {
		return err
	}
	r.line++
	r.rest, r.row.Unfinished = strings.TrimSuffix(line, "\n"), err != nil
	if r.delimiter[0] == ' ' {
		r.rest = strings.TrimSpace(strings.ReplaceAll(r.rest, "\t", "  "))
	}
	return nil
}

// cell leaves the rest at the delimiter that follows, if any.
func (r *Reader) cell() (string, error) {
	r.rest = strings.TrimLeft(r.rest, " ")
	// Spreadsheets keep the zeros of ="007".
	if strings.HasPrefix(r.rest, `"`) || strings.HasPrefix(r.rest, `="`) {
		_, r.rest, _ = strings.Cut(r.rest, `"`)
		return r.quoted()
	}
	return r.upToDelimiter(bracketed(r.rest, r.delimiter)), nil
}

func (r *Reader) upToDelimiter(from int) string {
	end := len(r.rest)
	if i := strings.Index(r.rest[from:], r.delimiter); i >= 0 {
		end = from + i
	}
	text := r.rest[:end]
	r.rest = r.rest[end:]
	return text
}

// bracketed returns the length of the distribution that text starts with, or 0.
// One that never closes takes the whole line, to be refused for what it is.
func bracketed(text, delimiter string) int {
	if text == "" || !strings.Contains(`{[\`, text[:1]) {
		return 0
	}
	// The first cell must show it, or a label such as "{x" would swallow its neighbours.
	if first, _, _ := strings.Cut(text, delimiter); !cell.IsDistribution(first + ",") {
		return 0
	}
	depth, quote := 0, byte(0)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case (c == '"' || c == '\'') && strings.Contains("{[(, :", text[i-1:i]):
			quote = c
		case c == '{', c == '[':
			depth++
		case c == '}', c == ']':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}

func (r *Reader) quoted() (string, error) {
	var earlier strings.Builder
	for {
		text, rest, found := strings.Cut(r.rest, `"`)
		switch {
		case !found:
			earlier.WriteString(text)
			earlier.WriteByte('\n')
			if err := r.nextLine(); errors.Is(err, io.EOF) {
				return "", errors.New("a quote opens here and never closes, so the file is cut off or the quote is astray; close or remove it")
			} else if err != nil {
				return "", err
			}
		case strings.HasPrefix(rest, `"`):
			earlier.WriteString(r.rest[:len(text)+1])
			r.rest = rest[1:]
		default:
			r.rest = rest
			if stray := strings.TrimSpace(r.upToDelimiter(0)); stray != "" {
				return "", fmt.Errorf(`%s follows a closing quote; inside a quoted cell, write each " as ""`, cell.Quote(stray))
			}
			if earlier.Len() == 0 {
				return text, nil
			}
			earlier.WriteString(text)
			return earlier.String(), nil
		}
	}
}
