package plain

import (
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

// cleaner checks UTF-8, makes every line end \n and counts them.
type cleaner struct {
	transform.NopResetter
	onLegacy func(line int) // nil once the text has proved to be UTF-8
	legacy   bool
	afterCR  bool
	lineEnds int
}

// dosEnd closes text files that were joined with COPY.
const dosEnd = 0x1a

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if n := printable(src[read:min(len(src), read+len(dst)-written)]); n > 0 {
			written += copy(dst[written:], src[read:read+n])
			read += n
			c.afterCR = false
			continue
		}
		r, size, err := c.next(src[read:], atEOF)
		if err != nil {
			return written, read, err
		}
		read += size
		switch {
		case r == '\n' && c.afterCR, r == dosEnd && read == len(src) && atEOF:
		case r == '\n', r == '\r':
			c.lineEnds++
			dst[written] = '\n'
			written++
		default:
			written += utf8.EncodeRune(dst[written:], r)
		}
		c.afterCR = r == '\r'
	}
	return written, read, nil
}

func printable(src []byte) int {
	for i, b := range src {
		if b-' ' >= utf8.RuneSelf-' ' {
			return i
		}
	}
	return len(src)
}

func (c *cleaner) next(src []byte, atEOF bool) (r rune, size int, err error) {
	switch b := src[0]; {
	case b == 0:
		return 0, 0, errors.New("the file has a zero byte, so it is damaged or not text; if it is UTF-16, say so with --encoding")
	case b == dosEnd && len(src) == 1 && !atEOF:
		return 0, 0, transform.ErrShortSrc
	case b < utf8.RuneSelf:
		return rune(b), 1, nil
	case !atEOF && !utf8.FullRune(src):
		return 0, 0, transform.ErrShortSrc
	}
	r, size = utf8.DecodeRune(src)
	switch {
	// Other pairs of Windows-1252 letters, such as ß“, are UTF-8 by chance.
	case c.legacy && size > 1 && (r < 0x180 || size > 2):
		return 0, 0, errors.New("this line is UTF-8 and an earlier one is not; save the file in one encoding, or force one with --encoding")
	case c.legacy:
		return charmap.Windows1252.DecodeByte(src[0]), 1, nil
	case size > 1:
		c.onLegacy = nil
		return r, size, nil
	}
	if c.onLegacy == nil {
		return 0, 0, fmt.Errorf("the byte 0x%02X is not valid UTF-8; name the file's encoding, such as --encoding windows-1252", src[0])
	}
	c.legacy = true
	c.onLegacy(c.lineEnds + 1)
	return c.next(src, atEOF)
}
