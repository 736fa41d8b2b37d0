package producer

import (
	"bytes"

	"github.com/twmb/franz-go/pkg/kgo"
)

// Compression is snappy, but for large batches that it would shrink by less than
// a quarter. Those are mostly probabilities in binary, on which it is slowest.
func Compression() kgo.Opt {
	snappy, err := kgo.DefaultCompressor(kgo.SnappyCompression())
	if err != nil {
		panic(err) // only an unknown codec fails
	}
	return kgo.WithCompressor(sampling{snappy})
}

type sampling struct{ kgo.Compressor }

func (s sampling) Compress(dst *bytes.Buffer, src []byte, flags ...kgo.CompressFlag) ([]byte, kgo.CompressionCodecType) {
	const sampleBytes, leastShare = 4 << 10, 4
	if len(src) > 4*sampleBytes {
		sample, _ := s.Compressor.Compress(dst, src[len(src)/2:][:sampleBytes], flags...)
		if dst.Reset(); sampleBytes-len(sample) < sampleBytes/leastShare {
			return src, kgo.CodecNone
		}
	}
	return s.Compressor.Compress(dst, src, flags...)
}
