package producer

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
)

func TestOnlyWhatShrinksIsCompressed(t *testing.T) {
	snappy, err := kgo.DefaultCompressor(kgo.SnappyCompression())
	if err != nil {
		t.Fatal(err)
	}
	noise := make([]byte, 100_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for want, data := range map[kgo.CompressionCodecType][]byte{kgo.CodecNone: noise, kgo.CodecSnappy: bytes.Repeat([]byte("ranking "), 10_000)} {
		packed, codec := sampling{snappy}.Compress(new(bytes.Buffer), data)
		if back, err := kgo.DefaultDecompressor().Decompress(packed, codec); err != nil || codec != want || !bytes.Equal(back, data) {
			t.Errorf("got codec %d and %d of %d bytes back (%v), want codec %d", codec, len(back), len(data), err, want)
		}
	}
}
