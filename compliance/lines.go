package compliance

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const maxFileBytes = 4 << 20

// readLines returns a file's lines in UTF-8, trimmed, however it was saved.
func readLines(r io.Reader) ([]string, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("the file is over %d MiB, the limit for rules: is it a .decl file?", maxFileBytes>>20)
	}
	if order, is := utf16Order(data); is {
		if data, err = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data); err != nil {
			return nil, err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errors.New("the file is not text: save the rules as UTF-8")
	}
	lines := strings.Split(lineEnds.Replace(string(data)), "\n")
	for i, line := range lines {
		// Files that were joined keep their byte order marks, and their encodings.
		line = strings.TrimPrefix(line, "\ufeff")
		if !utf8.ValidString(line) {
			if line, err = charmap.Windows1252.NewDecoder().String(line); err != nil {
				return nil, err
			}
		}
		lines[i] = strings.TrimSpace(line)
	}
	return lines, nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// utf16Order knows UTF-16 by its mark, or by the zero byte of a first ASCII character.
func utf16Order(data []byte) (order unicode.Endianness, is bool) {
	switch {
	case len(data) < 2:
		return order, false
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		return unicode.LittleEndian, true
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		return unicode.BigEndian, true
	}
	return order, false
}
