package table

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"
)

// mostTitleRows is how far down the header is looked for.
const mostTitleRows = 50

// Header is where a table starts, and how its rows are split.
type Header struct {
	Line      uint32 // 0 if the text is blank
	Delimiter rune

	known, width int
	ragged       bool // some row below has another width
}

func (h Header) beats(other Header) bool {
	return cmp.Or(cmp.Compare(h.known, other.known), cmp.Compare(h.width, other.width)) > 0
}

// FindHeader looks in a file's head for the row with the most known column
// names, as counted by known. A delimiter of 0 is found along with it.
func FindHeader(head []byte, delimiter rune, known func(names []string) int) Header {
	// Excel's hint outranks guessing.
	if first, _, _ := bytes.Cut(head, []byte("\n")); delimiter == 0 {
		if hint, ok := bytes.CutPrefix(bytes.Trim(first, "\"\r"), []byte("sep=")); ok && len(hint) == 1 && hint[0] != '"' {
			delimiter = rune(hint[0])
		}
	}
	head = bytes.ReplaceAll(bytes.ReplaceAll(head, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	if delimiter != 0 {
		return headerWith(head, delimiter, known)
	}
	best := headerWith(head, ',', known)
	for _, other := range "\t;|&" {
		if h := headerWith(head, other, known); h.beats(best) {
			best = h
		}
	}
	// Any title splits at spaces, so they are the last resort.
	if best.width < 2 || best.known == 0 {
		if h := headerWith(head, aligned, known); h.known >= 2 && !h.ragged {
			return h
		}
		if h := headerWith(head, ' ', known); h.known >= 2 && h.known > best.known {
			return h
		}
	}
	return best
}

func headerWith(head []byte, delimiter rune, known func([]string) int) Header {
	best, widest := Header{Delimiter: delimiter}, 0
	rows := NewReader(bytes.NewReader(head), delimiter)
	for seen := 0; seen < mostTitleRows; {
		row, err := rows.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil && best.Line == 0 {
			best.Line = row.Line // so that reading it reports the error
		}
		if err != nil || row.Blank() {
			continue
		}
		seen++
		h := Header{Line: row.Line, Delimiter: delimiter, known: known(row.Cells)}
		for _, text := range row.Cells {
			h.width += min(len(text), 1)
		}
		// One known word in a row of data, or one more cell, does not make it the header.
		likely := h.known > best.known && (h.known >= 2 || h.width > widest) ||
			h.known == best.known && (widest < 2 || h.known > 0 && h.width > widest)
		if likely && h.beats(best) {
			best = h
		}
		best.ragged = best.ragged || h.width != best.width
		widest = max(widest, h.width)
	}
	return best
}

// Blank reports whether the row is empty, or only a rule in a typed table.
func (r Row) Blank() bool {
	return !slices.ContainsFunc(r.Cells, func(text string) bool {
		isRule := len(text) >= 3 && strings.Trim(text, "-=:+ ") == "" || text == `\hline`
		return text != "" && !isRule
	})
}
