package producer

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/schemas"
)

// Batch collects the records of one transaction in reused memory. Every method
// copies or encodes what it is given, and no record exceeds MaxRecordBytes.
type Batch struct {
	records []kgo.Record
	// Keys and values lie in blocks. block is the one being filled.
	block   []byte
	used    []*[blockBytes]byte
	scratch []byte
	size    int
}

const blockBytes = 64 << 10

// blocks is shared, because partitions rarely have their transactions full at the same time.
var blocks = sync.Pool{New: func() any { return new([blockBytes]byte) }}

// Records returns the records, which are valid until Reset.
func (b *Batch) Records() []kgo.Record { return b.records }

// Size is about how many bytes the records take.
func (b *Batch) Size() int { return b.size }

// Reset empties the batch, once the client is done with its records.
func (b *Batch) Reset() {
	clear(b.records)
	for _, block := range b.used {
		blocks.Put(block)
	}
	clear(b.used)
	b.records, b.block, b.used, b.size = b.records[:0], nil, b.used[:0], 0
	if cap(b.scratch) > 4*MaxRecordBytes {
		b.scratch = nil
	}
}

func keep[T string | []byte](b *Batch, data T) []byte {
	if b.size += len(data); len(data) > blockBytes {
		return append([]byte(nil), data...)
	}
	if b.block == nil || cap(b.block)-len(b.block) < len(data) {
		block := blocks.Get().(*[blockBytes]byte)
		b.block, b.used = block[:0], append(b.used, block)
	}
	start := len(b.block)
	b.block = append(b.block, data...)
	return slices.Clip(b.block[start:])
}

func (b *Batch) add(topic string, key, value []byte) *kgo.Record {
	const perRecord = 200
	b.size += perRecord
	b.records = append(b.records, kgo.Record{Topic: topic, Key: key, Value: value})
	return &b.records[len(b.records)-1]
}

func (b *Batch) keepOrNil(data []byte) []byte {
	if data == nil {
		return nil
	}
	return keep(b, data)
}

// Internal adds a record for one partition of a topic that [Partitioner] was told
// of. A nil value is a tombstone.
func (b *Batch) Internal(topic string, partition int32, key, value []byte) {
	b.add(topic, keep(b, key), b.keepOrNil(value)).Partition = partition
}

// fits encodes a record into the scratch space.
func (b *Batch) fits(to Topic, key string, r schemas.Record) bool {
	b.scratch = to.Encoding.Append(b.scratch[:0], r)
	return len(key)+len(b.scratch) <= MaxRecordBytes
}

// Alert adds an alert, without its witness if that makes it too large.
func (b *Batch) Alert(to Topic, a *schemas.Alert) {
	if !b.fits(to, a.Case, a) {
		bare := *a
		bare.Witness = nil
		b.fits(to, a.Case, &bare)
	}
	b.add(to.Name, keep(b, a.Case), keep(b, b.scratch))
}

// Rejected adds a copy of an input record, with headers that say why and where
// from. If that would be too large its value is cut, and the header
// toptrace.truncated gives the original size.
func (b *Batch) Rejected(topic string, original *kgo.Record, why *schemas.Rejection) {
	const prefix, mostKey, mostHeaders = "toptrace.", 64 << 10, 64 << 10
	var headers []kgo.RecordHeader
	size, cut := 0, false
	header := func(key string, value []byte) {
		const framing = 10
		headers, size = append(headers, kgo.RecordHeader{Key: key, Value: value}), size+len(key)+len(value)+framing
	}
	for _, h := range original.Headers {
		if size+len(h.Key)+len(h.Value) > mostHeaders {
			cut = true
		} else if !strings.HasPrefix(h.Key, prefix) { // those of an earlier rejection
			header(strings.Clone(h.Key), b.keepOrNil(h.Value))
		}
	}
	header(prefix+"reason", keep(b, string(why.Reason)))
	header(prefix+"detail", keep(b, why.Detail))
	header(prefix+"topic", keep(b, original.Topic))
	header(prefix+"partition", keep(b, strconv.Itoa(int(original.Partition))))
	header(prefix+"offset", keep(b, strconv.FormatInt(original.Offset, 10)))
	header(prefix+"timestamp", keep(b, strconv.FormatInt(original.Timestamp.UnixMilli(), 10)))

	key, value := original.Key, original.Value
	if cut || size+len(key)+len(value) > MaxRecordBytes {
		header(prefix+"truncated", keep(b, strconv.Itoa(len(value))))
		key = key[:min(len(key), mostKey)]
		value = value[:min(len(value), MaxRecordBytes-size-len(key))]
	}
	b.add(topic, b.keepOrNil(key), b.keepOrNil(value)).Headers = headers
}

// Partitioner places records by key as the Java client does, except that those
// of the internal topics go to the partition that they name.
func Partitioner(internal ...string) kgo.Partitioner { return partitioner(internal) }

type partitioner []string

func (p partitioner) ForTopic(topic string) kgo.TopicPartitioner {
	if slices.Contains(p, topic) {
		return kgo.ManualPartitioner().ForTopic(topic)
	}
	return kgo.StickyKeyPartitioner(nil).ForTopic(topic)
}
