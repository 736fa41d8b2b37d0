package consumer

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

var source = Partition{Topic: "in", Index: 3}

const logAppendTime, transactional, control = 1 << 3, 1 << 4, 1 << 5

func seal(data []byte) []byte {
	binary.BigEndian.PutUint32(data[8:], uint32(len(data)-12))
	binary.BigEndian.PutUint32(data[17:], crc32.Checksum(data[21:], castagnoli))
	return data
}

func encodeBatch(batch kmsg.RecordBatch, codec kgo.CompressionCodec, records []kmsg.Record) []byte {
	for _, r := range records {
		r.Length = int32(len(r.AppendTo(nil)) - 1)
		batch.Records = r.AppendTo(batch.Records)
	}
	if compressor, _ := kgo.DefaultCompressor(codec); compressor != nil && len(records) > 0 {
		packed, used := compressor.Compress(new(bytes.Buffer), batch.Records)
		batch.Records, batch.Attributes = packed, batch.Attributes|int16(used)
	}
	batch.Magic, batch.NumRecords = 2, int32(len(records))
	return seal(batch.AppendTo(nil))
}

// randomLog interleaves two transactional producers and a plain one, on a compacted
// topic. As a broker does, it answers with the batches that reach the position.
func randomLog(random *rand.Rand, position int64) (answer kmsg.FetchResponseTopicPartition) {
	var end int64
	add := func(batch []byte) {
		if end > position {
			answer.RecordBatches = append(answer.RecordBatches, batch...)
		}
	}
	codecs := []kgo.CompressionCodec{kgo.NoCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.GzipCompression(), kgo.ZstdCompression()}
	texts := [][]byte{nil, {}, []byte("text"), bytes.Repeat([]byte("long"), 50)}
	text := func() []byte { return texts[random.IntN(len(texts))] }
	began := map[int64]int64{}
	for range 12 {
		producer := random.Int64N(3)
		batch := kmsg.RecordBatch{FirstOffset: end, ProducerID: producer, ProducerEpoch: 4, PartitionLeaderEpoch: 5, FirstTimestamp: 1e12, MaxTimestamp: 2e12}
		first, open := began[producer]
		if open && random.IntN(2) == 0 {
			commit := byte(random.IntN(2))
			if commit == 0 && end >= position {
				answer.AbortedTransactions = append(answer.AbortedTransactions, abortedTransaction{ProducerID: producer, FirstOffset: first})
			}
			delete(began, producer)
			batch.Attributes, end = transactional|control, end+1
			add(encodeBatch(batch, codecs[0], []kmsg.Record{{Key: []byte{0, 0, 0, commit}}}))
			continue
		}
		if batch.Attributes = int16(random.IntN(2)) * logAppendTime; producer > 0 {
			if batch.Attributes |= transactional; !open {
				began[producer] = end
			}
		}
		var records []kmsg.Record
		batch.LastOffsetDelta = []int32{0, 3, 3 * recordsAtOnce}[random.IntN(3)]
		for delta := range batch.LastOffsetDelta + 1 {
			r := kmsg.Record{OffsetDelta: delta, TimestampDelta64: random.Int64N(1000) - 500, Key: text(), Value: text()}
			for range random.IntN(3) {
				r.Headers = append(r.Headers, kmsg.Header{Key: string(text()), Value: text()})
			}
			if compacted := random.IntN(4) == 0; !compacted {
				records = append(records, r)
			}
		}
		end += int64(batch.LastOffsetDelta) + 1
		add(encodeBatch(batch, codecs[random.IntN(len(codecs))], records))
	}
	return answer
}

func copyOf(r *kgo.Record) kgo.Record {
	c := *r
	c.Key, c.Value, c.Headers, c.Context = bytes.Clone(r.Key), bytes.Clone(r.Value), slices.Clone(r.Headers), nil
	for i := range c.Headers {
		c.Headers[i].Value = bytes.Clone(c.Headers[i].Value)
	}
	return c
}

func readAll(answer kmsg.FetchResponseTopicPartition, position int64) (all []kgo.Record, next int64, err error) {
	r := NewReader(nil, source)
	r.MoveTo(position)
	r.batches.reset(answer.RecordBatches, slices.Clone(answer.AbortedTransactions))
	err = r.Each(func(record *kgo.Record) error {
		all = append(all, copyOf(record))
		return nil
	})
	return all, r.Position(), err
}

func expectTheClientsRecords(t *testing.T, answer kmsg.FetchResponseTopicPartition, position int64) (count int) {
	answer.Partition = source.Index
	options := kgo.ProcessFetchPartitionOpts{Offset: position, IsolationLevel: kgo.ReadCommitted(), Topic: source.Topic, Partition: source.Index}
	want, wantNext := kgo.ProcessFetchPartition(options, &answer, kgo.DefaultDecompressor(), nil)
	got, next, err := readAll(answer, position)
	if err != nil || want.Err != nil || next != wantNext || len(got) != len(want.Records) {
		t.Fatalf("got %d records up to %d (%v), want %d up to %d (%v)", len(got), next, err, len(want.Records), wantNext, want.Err)
	}
	for i, r := range want.Records {
		if !reflect.DeepEqual(got[i], copyOf(r)) {
			t.Fatalf("got %+v, want %+v", got[i], r)
		}
	}
	return len(got)
}

func TestRecordsEqualTheClients(t *testing.T) {
	random, count := rand.New(rand.NewPCG(1, 2)), 0
	for range 100 {
		position := max(0, random.Int64N(800)-400)
		answer := randomLog(random, position)
		// The last batch is often cut off.
		answer.RecordBatches = answer.RecordBatches[:max(0, len(answer.RecordBatches)-random.IntN(2)*random.IntN(100))]
		count += expectTheClientsRecords(t, answer, position)
	}
	if count < 10_000 {
		t.Errorf("only %d records were compared", count)
	}
}

func TestMessagesFromBeforeBatchesAreRead(t *testing.T) {
	data := (&kmsg.MessageV1{Offset: 7, Magic: 1, Timestamp: 1e12, Key: []byte("k"), Value: []byte("v")}).AppendTo(nil)
	binary.BigEndian.PutUint32(data[8:], uint32(len(data)-12))
	binary.BigEndian.PutUint32(data[12:], crc32.ChecksumIEEE(data[16:]))
	if count := expectTheClientsRecords(t, kmsg.FetchResponseTopicPartition{RecordBatches: data}, 7); count != 1 {
		t.Errorf("got %d records", count)
	}
}

func TestADamagedBatchIsNotPassedOver(t *testing.T) {
	whole := encodeBatch(kmsg.RecordBatch{FirstOffset: 5, LastOffsetDelta: 1}, kgo.NoCompression(), []kmsg.Record{{}, {OffsetDelta: 1, Value: []byte("value")}})
	flipped := bytes.Clone(whole)
	flipped[len(flipped)-3]++
	for want, data := range map[error][]byte{errChecksum: flipped, errDamaged: seal(whole[:len(whole)-3])} {
		if _, next, err := readAll(kmsg.FetchResponseTopicPartition{RecordBatches: data}, 5); !errors.Is(err, want) || next != 5 {
			t.Errorf("got %v at %d, want %v", err, next, want)
		}
	}
}

func TestRecordsStayValidWhenTheReaderMoves(t *testing.T) {
	readOne := func(value string) (*Reader, *kgo.Record) {
		r := NewReader(nil, source)
		r.batches.reset(encodeBatch(kmsg.RecordBatch{}, kgo.SnappyCompression(), []kmsg.Record{{Value: []byte(value)}}), nil)
		records, _, err := r.Next()
		if err != nil || len(records) != 1 {
			t.Fatalf("got %d records, %v", len(records), err)
		}
		return r, records[0]
	}
	// The first batch sizes the buffer that readers share.
	r, _ := readOne("zeroth")
	r.batches.finish()
	r, record := readOne("first")
	r.MoveTo(9)
	readOne("other")
	if string(record.Value) != "first" {
		t.Errorf("the record became %q", record.Value)
	}
}

// FuzzBatch mends the checksum, to reach what lies behind it.
func FuzzBatch(f *testing.F) {
	records := []kmsg.Record{{Key: []byte("k")}, {OffsetDelta: 2, Value: []byte("v"), Headers: []kmsg.Header{{Key: "h"}}}}
	f.Add(encodeBatch(kmsg.RecordBatch{LastOffsetDelta: 2}, kgo.NoCompression(), records))
	f.Add(encodeBatch(kmsg.RecordBatch{LastOffsetDelta: 2, Attributes: transactional}, kgo.GzipCompression(), records))
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) < 21 {
			return
		}
		got, next, _ := readAll(kmsg.FetchResponseTopicPartition{RecordBatches: seal(bytes.Clone(data))}, 1)
		previous := int64(0)
		for _, r := range got {
			if r.Offset <= previous || r.Offset >= next {
				t.Fatalf("offset %d follows %d, and the position is %d", r.Offset, previous, next)
			}
			previous = r.Offset
		}
	})
}
