package plain

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// Real logs shrink 5 to 50 times. Any ratio passes for the first few megabytes.
const (
	maxRatio     = 200
	anyRatioUpTo = 8 << 20
)

const gzipMagic = "\x1f\x8b"

// Files that people mistake for logs, by their first bytes.
var unreadable = []struct{ magic, advice string }{
	{gzipMagic, "gzipped twice; unpack it once"},
	{"PK\x03\x04", "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
	{"PAR1\x15", "Parquet; convert it to CSV or JSON Lines"},
	{"Obj\x01", "an Avro container; convert it to JSON Lines"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip"},
	{"\xfd7zXZ", "compressed with xz; unpack it, or use gzip"},
	{"BZh91AY", "compressed with bzip2; unpack it, or use gzip"},
}

func hasPrefix(r *bufio.Reader, prefix string) bool {
	head, _ := r.Peek(len(prefix))
	return bytes.Equal(head, []byte(prefix))
}

func expand(r *bufio.Reader) (*bufio.Reader, error) {
	if hasPrefix(r, gzipMagic) {
		packed := &sticky{r: r}
		unpacked, err := gzip.NewReader(packed)
		if err != nil {
			return nil, gzipError(err, packed.count)
		}
		r = bufio.NewReaderSize(&sticky{r: &gunzip{packed: packed, unpacked: unpacked}}, bufferSize)
	}
	for _, kind := range unreadable {
		if hasPrefix(r, kind.magic) {
			return nil, errors.New("the file is " + kind.advice)
		}
	}
	return r, nil
}

type gunzip struct {
	packed   *sticky
	unpacked io.Reader
	count    int64
}

func (g *gunzip) Read(p []byte) (int, error) {
	if g.count > anyRatioUpTo && g.count > maxRatio*g.packed.count {
		return 0, fmt.Errorf("the gzip data expands more than %d times, which is the limit; if you trust the file, unpack it first", maxRatio)
	}
	n, err := g.unpacked.Read(p)
	g.count += int64(n)
	if err != nil && !errors.Is(err, io.EOF) {
		err = gzipError(err, g.packed.count)
	}
	return n, err
}

func gzipError(err error, offset int64) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the gzip data is cut off after %d bytes; copy or download the file again", offset)
	}
	return fmt.Errorf("the gzip data is damaged within its first %d bytes (%w); copy or download the file again", offset, err)
}
