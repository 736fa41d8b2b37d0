package consumer

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// recordsAtOnce keeps the records that are handed out in the processor's cache.
// Unpacking whole batches, as the client does, takes more memory than their bytes.
const recordsAtOnce = 128

var (
	errChecksum = errors.New("a record batch fails its checksum")
	errDamaged  = errors.New("a record batch is damaged")
	castagnoli  = crc32.MakeTable(crc32.Castagnoli)
)

type abortedTransaction = kmsg.FetchResponseTopicPartitionAbortedTransaction

// batches walks the committed records of a fetch's answer, in reused memory.
type batches struct {
	rest    []byte
	aborted []abortedTransaction

	// batch is the one being read. Its Records and NumRecords are those that remain, inflated.
	batch    kmsg.RecordBatch
	inflater inflater
	records  []kgo.Record
	returned []*kgo.Record
}

// reset drops what remains, and starts on another answer, which may be empty.
func (b *batches) reset(data []byte, aborted []abortedTransaction) {
	b.rest, b.aborted, b.batch = data, aborted, kmsg.RecordBatch{}
}

// finish also lets go of the memory behind the returned records, which only next may do.
func (b *batches) finish() {
	b.reset(nil, nil)
	clear(b.records)
	b.inflater.release()
}

func (b *batches) next(p Partition, position int64) (records []*kgo.Record, next int64, ok bool, err error) {
	if b.batch.NumRecords <= 0 {
		// A batch opens with its offset and its length. The last one may be cut off.
		const prefix, magicAt = 8 + 4, 16
		if len(b.rest) < prefix || int64(len(b.rest)) < prefix+int64(binary.BigEndian.Uint32(b.rest[8:])) {
			b.finish()
			return nil, position, false, nil
		}
		size := prefix + int(binary.BigEndian.Uint32(b.rest[8:]))
		data := b.rest[:size]
		if b.rest = b.rest[size:]; size > magicAt && data[magicAt] < 2 {
			records, next, err = oldMessages(p, data, position)
			return records, next, true, err
		}
		err = b.open(data, position)
	}
	if err == nil {
		records, next, err = b.unpack(p, position)
	}
	if err != nil {
		b.finish()
	}
	return records, next, true, err
}

// oldMessages leaves the formats from before Kafka 0.11 to the client.
func oldMessages(p Partition, data []byte, position int64) ([]*kgo.Record, int64, error) {
	options := kgo.ProcessFetchPartitionOpts{Offset: position, Topic: p.Topic, Partition: p.Index}
	answer := kmsg.FetchResponseTopicPartition{Partition: p.Index, RecordBatches: data}
	fetched, next := kgo.ProcessFetchPartition(options, &answer, kgo.DefaultDecompressor(), nil)
	return fetched.Records, next, fetched.Err
}

// open checks a batch and inflates it. One that is not for the reader is left with no records.
func (b *batches) open(data []byte, position int64) (err error) {
	const checkedFrom = 21
	batch := &b.batch
	if batch.ReadFrom(data) != nil || batch.Magic != 2 || batch.NumRecords < 0 {
		return errDamaged
	}
	if crc32.Checksum(data[checkedFrom:], castagnoli) != uint32(batch.CRC) {
		return errChecksum
	}
	attrs := b.attrs()
	ofThisBatch := func(t abortedTransaction) bool {
		return t.ProducerID == batch.ProducerID && t.FirstOffset <= batch.FirstOffset
	}
	switch {
	case attrs.IsControl():
		// The marker ends its producer's transaction, whose later batches count again.
		b.aborted, batch.NumRecords = slices.DeleteFunc(b.aborted, ofThisBatch), 0
	case b.end() <= position, attrs.IsTransactional() && slices.ContainsFunc(b.aborted, ofThisBatch):
		batch.NumRecords = 0
	case attrs.CompressionType() != 0:
		batch.Records, err = b.inflater.inflate(batch.Records, kgo.CompressionCodecType(attrs.CompressionType()))
	}
	return err
}

func (b *batches) attrs() kgo.RecordAttrs {
	const codec, logAppendTime, transactional, control = 0b111, 1 << 3, 1 << 4, 1 << 5
	bits := b.batch.Attributes
	return kgo.NewRecordAttrs(kgo.RecordAttrsOpts{
		Codec: kgo.CompressionCodecType(bits & codec), TimestampType: int8(bits & logAppendTime),
		Transactional: bits&transactional != 0, Control: bits&control != 0,
	})
}

// end is the offset after the batch, whose last records compaction may have removed.
func (b *batches) end() int64 { return b.batch.FirstOffset + int64(b.batch.LastOffsetDelta) + 1 }

// unpack returns the batch's next records from a position on, and the position after them.
func (b *batches) unpack(p Partition, position int64) ([]*kgo.Record, int64, error) {
	if b.records == nil {
		b.records = make([]kgo.Record, recordsAtOnce)
	}
	batch, attrs, records := &b.batch, b.attrs(), b.returned[:0]
	in := kbin.Reader{Src: batch.Records}
	for ; batch.NumRecords > 0 && len(records) < recordsAtOnce; batch.NumRecords-- {
		r, fields := &b.records[len(records)], kbin.Reader{Src: in.Span(int(in.Varint()))}
		fields.Int8() // attributes that Kafka does not use
		millis := batch.FirstTimestamp + fields.Varlong()
		if attrs.TimestampType() != 0 {
			millis = batch.MaxTimestamp
		}
		r.Offset, r.Timestamp = batch.FirstOffset+int64(fields.Varint()), time.UnixMilli(millis)
		r.Key, r.Value, r.Headers = fields.VarintBytes(), fields.VarintBytes(), nil
		if count := fields.VarintArrayLen(); count > 0 {
			r.Headers = make([]kgo.RecordHeader, count)
			for i := range r.Headers {
				r.Headers[i] = kgo.RecordHeader{Key: fields.VarintString(), Value: fields.VarintBytes()}
			}
		}
		if !in.Ok() || !fields.Ok() {
			return nil, position, errDamaged
		}
		r.Topic, r.Partition, r.Attrs = p.Topic, p.Index, attrs
		r.ProducerID, r.ProducerEpoch, r.LeaderEpoch = batch.ProducerID, batch.ProducerEpoch, batch.PartitionLeaderEpoch
		if r.Offset >= position {
			records, position = append(records, r), r.Offset+1
		}
	}
	if batch.Records, b.returned = in.Src, records; batch.NumRecords == 0 {
		position = max(position, b.end())
	}
	return records, position, nil
}

// inflater decompresses into a buffer that it shares with other readers between fetches.
type inflater struct {
	decompressor kgo.Decompressor
	buffer       *[]byte
	room         int
}

var inflateBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (f *inflater) inflate(src []byte, codec kgo.CompressionCodecType) ([]byte, error) {
	if f.decompressor == nil {
		f.decompressor = kgo.DefaultDecompressor(f)
	}
	if f.buffer == nil {
		f.buffer = inflateBuffers.Get().(*[]byte)
	}
	// One huge batch must not hold memory for good.
	const step, largestKept = 128 << 10, 4 << 20
	out, err := f.decompressor.Decompress(src, codec)
	if len(out) > cap(*f.buffer) && len(out) < largestKept {
		// Batches differ a little in size, and each new largest would otherwise allocate.
		*f.buffer, f.room = nil, (len(out)/step+1)*step
	}
	return out, err
}

func (f *inflater) release() {
	if f.buffer != nil {
		inflateBuffers.Put(f.buffer)
		f.buffer = nil
	}
}

func (f *inflater) GetDecompressBytes([]byte, kgo.CompressionCodecType) []byte {
	*f.buffer = slices.Grow((*f.buffer)[:0], f.room)
	return *f.buffer
}

func (f *inflater) PutDecompressBytes([]byte) {}
