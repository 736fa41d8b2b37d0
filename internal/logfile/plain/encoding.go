package plain

import (
	"bufio"
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
)

// UTF-32LE's mark starts with UTF-16LE's, so it comes first.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xef\xbb\xbf", unicode.UTF8}, {"\xff\xfe\x00\x00", utf32LE}, {"\x00\x00\xfe\xff", utf32BE},
	{"\xff\xfe", utf16LE}, {"\xfe\xff", utf16BE},
}

var declaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']`)

func decode(r *bufio.Reader, name string) (*bufio.Reader, error) {
	enc, err := findEncoding(r, name)
	if err != nil {
		return nil, err
	}
	// The UTF-8 decoder would replace bad bytes, which the cleaner reports.
	if enc == unicode.UTF8 {
		return r, nil
	}
	return bufio.NewReaderSize(enc.NewDecoder().Reader(r), bufferSize), nil
}

func findEncoding(r *bufio.Reader, name string) (encoding.Encoding, error) {
	for _, m := range byteOrderMarks {
		if hasPrefix(r, m.mark) {
			_, err := r.Discard(len(m.mark))
			return m.encoding, err
		}
	}
	if name != "" {
		return Encoding(name)
	}
	head, _ := r.Peek(512)
	if enc := wideEncoding(head); enc != nil {
		return enc, nil
	}
	// A declaration that reads as ASCII is not in UTF-16, whatever it says.
	if m := declaration.FindSubmatch(head); m != nil && !bytes.HasPrefix(bytes.ToLower(m[1]), []byte("utf")) {
		return Encoding(string(m[1]))
	}
	return unicode.UTF8, nil
}

// wideEncoding knows UTF-16 and UTF-32 without a mark by where the zeros of ASCII fall.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [4]int
	for i, c := range head {
		if c == 0 {
			zeros[i%4]++
		}
	}
	var pattern [4]bool
	for i, count := range zeros {
		pattern[i] = count > len(head)/8
	}
	return map[[4]bool]encoding.Encoding{
		{false, true, false, true}: utf16LE, {true, false, true, false}: utf16BE,
		{false, true, true, true}: utf32LE, {true, true, true, false}: utf32BE,
	}[pattern]
}

// Encoding finds an encoding by any of its usual names.
func Encoding(name string) (encoding.Encoding, error) {
	lower := strings.ReplaceAll(strings.ToLower(name), "_", "-")
	for _, spelling := range []string{name, lower, strings.ReplaceAll(lower, "-", ""), strings.TrimSuffix(lower, "-sig")} {
		if enc, err := htmlindex.Get(spelling); err == nil && enc != encoding.Replacement {
			return enc, nil
		}
		if enc, err := ianaindex.IANA.Encoding(spelling); err == nil && enc != nil {
			return enc, nil
		}
	}
	return nil, fmt.Errorf("the encoding %q is unknown; give --encoding a name such as utf-8, utf-16le, windows-1252 or shift_jis", name)
}
