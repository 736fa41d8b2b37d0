package consumer

import (
	"encoding/binary"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// batches walks a fetch's answer one record batch at a time, in reused memory.
type batches struct {
	rest    []byte
	aborted []kmsg.FetchResponseTopicPartitionAbortedTransaction

	inflated     []byte
	records      []kgo.Record
	decompressor kgo.Decompressor
}

func (b *batches) next(p Partition, position int64) (records []*kgo.Record, next int64, ok bool, err error) {
	// A batch opens with its offset and its length. The last one may be cut off.
	const prefix = 8 + 4
	if len(b.rest) < prefix || int64(len(b.rest)) < prefix+int64(binary.BigEndian.Uint32(b.rest[8:])) {
		b.rest = nil
		return nil, position, false, nil
	}
	size := prefix + int(binary.BigEndian.Uint32(b.rest[8:]))
	one := kmsg.FetchResponseTopicPartition{Partition: p.Index, RecordBatches: b.rest[:size], AbortedTransactions: b.aborted}
	b.rest = b.rest[size:]

	if b.decompressor == nil {
		b.decompressor = kgo.DefaultDecompressor(b)
	}
	options := kgo.ProcessFetchPartitionOpts{
		KeepControlRecords: true, Offset: position, IsolationLevel: kgo.ReadCommitted(),
		Topic: p.Topic, Partition: p.Index, Pools: []kgo.Pool{(*recordPool)(&b.records)},
	}
	fetched, next := kgo.ProcessFetchPartition(options, &one, b, nil)
	if records = fetched.Records; len(records) > 0 && records[0].Attrs.IsControl() {
		b.settle(records[0])
		records = nil
	}
	return records, next, true, fetched.Err
}

// settle strikes the transaction that a marker ends off the aborted list, so
// that its producer's later batches count again.
func (b *batches) settle(marker *kgo.Record) {
	b.aborted = slices.DeleteFunc(b.aborted, func(t kmsg.FetchResponseTopicPartitionAbortedTransaction) bool {
		return t.ProducerID == marker.ProducerID && t.FirstOffset <= marker.Offset
	})
}

// largestKept stops one huge batch from holding memory for good.
const largestKept = 4 << 20

func (b *batches) Decompress(src []byte, codec kgo.CompressionCodecType) ([]byte, error) {
	out, err := b.decompressor.Decompress(src, codec)
	if err == nil && cap(out) <= largestKept {
		b.inflated = out
	}
	return out, err
}

func (b *batches) GetDecompressBytes([]byte, kgo.CompressionCodecType) []byte { return b.inflated[:0] }
func (b *batches) PutDecompressBytes([]byte)                                  {}

type recordPool []kgo.Record

func (p *recordPool) GetRecords(n int) []kgo.Record {
	clear(*p)
	*p = slices.Grow((*p)[:0], n)[:n]
	return *p
}

func (p *recordPool) PutRecords([]kgo.Record) {}
