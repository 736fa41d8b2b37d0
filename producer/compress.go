package producer

import (
	"bytes"

	"github.com/twmb/franz-go/pkg/kgo"
)

// Compression is snappy, but for the batches that it would hardly shrink. Open
// events are mostly probabilities, on which it spends much time for nothing.
func Compression() kgo.Opt {
	snappy, err := kgo.DefaultCompressor(kgo.SnappyCompression())
	if err != nil {
		panic(err) // only an unknown codec fails
	}
	return kgo.WithCompressor(sampling{snappy})
}

type sampling struct{ kgo.Compressor }

func (s sampling) Compress(dst *bytes.Buffer, src []byte, flags ...kgo.CompressFlag) ([]byte, kgo.CompressionCodecType) {
	const sampleBytes, leastShare = 4 << 10, 8
	if len(src) > 4*sampleBytes {
		sample, _ := s.Compressor.Compress(dst, src[len(src)/2:][:sampleBytes], flags...)
		if dst.Reset(); sampleBytes-len(sample) < sampleBytes/leastShare {
			return src, kgo.CodecNone
		}
	}
	return s.Compressor.Compress(dst, src, flags...)
}
