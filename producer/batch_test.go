package producer_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

func size(r kgo.Record) int {
	n := len(r.Key) + len(r.Value)
	for _, h := range r.Headers {
		n += len(h.Key) + len(h.Value)
	}
	return n
}

func ranking(events, ranks int) *schemas.TraceRanking {
	r := &schemas.TraceRanking{Case: "c", Ranking: schemas.Ranking{Final: true, Coverage: 0.5, Page: 1, Pages: 1}, Replaces: []schemas.Time{5}}
	for i := range events {
		r.EventIDs, r.Best = append(r.EventIDs, fmt.Sprint("event ", i)), append(r.Best, "a")
	}
	for i := range ranks {
		r.Realizations = append(r.Realizations, schemas.Realization{Rank: i + 1, Changes: []schemas.Change{{Position: i % events, Activity: strings.Repeat("b", i%90)}}})
	}
	return r
}

func TestPagesHoldTheWholeRanking(t *testing.T) {
	want := ranking(20_000, 30_000)
	writer, err := schemas.ParseWriter(want.AvroSchema())
	if err != nil {
		t.Fatal(err)
	}
	for name, encoding := range map[string]producer.Encoding{"json": {}, "avro": producer.Confluent(7)} {
		var batch producer.Batch
		batch.Trace(producer.Topic{Name: "out", Encoding: encoding}, want)
		var ranks []schemas.Realization
		for i, record := range batch.Records() {
			var page schemas.TraceRanking
			if body, framed := bytes.CutPrefix(record.Value, []byte{0, 0, 0, 0, 7}); framed {
				err = page.DecodeAvro(writer, body)
			} else {
				err = json.Unmarshal(body, &page)
			}
			last := i == len(batch.Records())-1
			if err != nil || page.Page != i+1 || page.Pages != len(batch.Records()) || size(record) > producer.MaxRecordBytes || !last && size(record) < producer.MaxRecordBytes*9/10 {
				t.Fatalf("%s: record %d is page %d of %d in %d bytes: %v", name, i, page.Page, page.Pages, size(record), err)
			}
			ranks = append(ranks, page.Realizations...)
			if page.Realizations, page.Page, page.Pages = want.Realizations, 1, 1; !reflect.DeepEqual(&page, want) {
				t.Errorf("%s: page %d does not describe the whole", name, i+1)
			}
		}
		for i, x := range ranks {
			if x.Rank != i+1 || x.Changes[0] != want.Realizations[i].Changes[0] {
				t.Fatalf("%s: got %+v at %d", name, x, i)
			}
		}
		if len(batch.Records()) < 3 || len(ranks) != len(want.Realizations) {
			t.Errorf("%s: %d ranks in %d pages", name, len(ranks), len(batch.Records()))
		}
	}
}

func TestARankThatFitsNoRecordCutsTheRankingShort(t *testing.T) {
	r := ranking(3, 5)
	r.Realizations[3].Activities = []string{strings.Repeat("x", producer.MaxRecordBytes)}
	var batch producer.Batch
	batch.Trace(producer.Topic{}, r)
	var got schemas.TraceRanking
	if err := json.Unmarshal(batch.Records()[0].Value, &got); err != nil || !got.CutShort || len(got.Realizations) != 3 || got.Pages != 1 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestARejectedRecordIsCopiedOrCut(t *testing.T) {
	original := &kgo.Record{Topic: "in", Partition: 2, Offset: 9, Value: []byte{}, Headers: []kgo.RecordHeader{{Key: "trace-id", Value: []byte("t")}, {Key: "toptrace.reason", Value: []byte("old")}}}
	var batch producer.Batch
	why := &schemas.Rejection{Reason: schemas.Malformed, Detail: "because"}
	batch.Rejected("out", original, why)
	original.Key, original.Value = make([]byte, 2<<20), make([]byte, 3<<20)
	batch.Rejected("out", original, why)

	headers := func(r kgo.Record) (all string) {
		for _, h := range r.Headers {
			all += h.Key + "=" + string(h.Value) + " "
		}
		return all
	}
	whole, cut := batch.Records()[0], batch.Records()[1]
	const want = "trace-id=t toptrace.reason=malformed toptrace.detail=because toptrace.topic=in toptrace.partition=2 toptrace.offset=9 "
	if whole.Key != nil || whole.Value == nil || !strings.HasPrefix(headers(whole), want) || strings.Contains(headers(whole), "truncated") {
		t.Errorf("got %+v with %s", whole, headers(whole))
	}
	if size(cut) > producer.MaxRecordBytes || !strings.HasSuffix(headers(cut), "toptrace.truncated=3145728 ") {
		t.Errorf("got %d bytes with %s", size(cut), headers(cut))
	}
}

func TestReusedMemoryKeepsRecordsApart(t *testing.T) {
	var batch producer.Batch
	for round := range 4 {
		value := func(i int) []byte { return bytes.Repeat([]byte{byte(round + i)}, i*37%70_000) }
		for i := range 2000 >> round {
			batch.Internal("state", 3, []byte("k"), value(i))
		}
		for i, r := range batch.Records() {
			if !bytes.Equal(r.Value, value(i)) || r.Partition != 3 {
				t.Fatalf("round %d: record %d was overwritten", round, i)
			}
		}
		batch.Reset()
	}
}
