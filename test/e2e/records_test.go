package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/test/harness"
)

func TestEachBadRecordIsRejectedOnceWithItsCause(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 2)
	registry := startRegistry(t)
	whole := registry.framed(t, eventSchema, eventAt("x", "1", morning).avro())
	events := hospital("1", morning)
	rival := events[0]
	rival.Activities = odds{"X": 1}
	bad := []struct{ key, value, reason, detail string }{
		{"x", `{"id":"1","activities":{"L":0.`, "malformed", ""},
		{"x", string(whole[:len(whole)-2]), "malformed", ""},
		{"x", string(whole) + "more", "malformed", ""},
		{"x", "", "malformed", ""},
		{"x", "{\"activity\":\"\xff\xfe\"}", "malformed", "UTF-8"},
		{"\xff\xfe", `{"activity":"H"}`, "malformed", "UTF-8"},
		{"x", `{"activities":{"L":1.2,"S":-0.2}}`, "invalid", "-0.2"},
		{"x", `{"activities":{"L":0.4,"S":0.17}}`, "invalid", "0.57"},
		{"x", `{"activities":{"L":0.4,"S":0.17}}`, "invalid", "--normalize"},
		{"x", `{"activities":{"L":0.5,"L":0.5}}`, "invalid", `"L"`},
		{"x", `{"id":"1","activities":{}}`, "invalid", "activit"},
		{"x", `{"activity":"` + strings.Repeat("A", 2000) + `"}`, "too_large", "1024"},
		{"", `{"case":"x","activity":"H"}`, "unkeyed", "key"},
		{"1", string(rival.json()), "conflict", ""},
	}
	records := onPartition(1, events[0])
	for _, b := range bad {
		records = append(records, &kgo.Record{Key: []byte(b.key), Value: []byte(b.value), Partition: 1, Headers: []kgo.RecordHeader{{Key: "origin", Value: []byte("camera")}}})
	}
	r.Produce(append(records, onPartition(1, events[1:]...)...)...)
	log := r.RunOnce("--registry", registry.URL).Log()
	r.RunOnce("--registry", registry.URL)

	rejected := map[string]*kgo.Record{}
	for _, record := range r.Read(r.Rejected) {
		rejected[harness.Header(record, "toptrace.offset")] = record
	}
	expect(t, "rejections", len(r.Read(r.Rejected)), len(bad))
	for i, b := range bad {
		record := rejected[fmt.Sprint(i+1)]
		header := func(name string) string { return harness.Header(record, "toptrace."+name) }
		expect(t, "the rejection of "+b.value,
			[]string{string(record.Key), string(record.Value), header("reason"), header("topic"), header("partition"), harness.Header(record, "origin")},
			[]string{b.key, b.value, b.reason, r.Input, "1", "camera"})
		expect(t, "it has a value and a detail", record.Value != nil && header("detail") != "", true)
		expectText(t, header("detail"), b.detail)
	}
	expect(t, "warnings of malformed records are spaced out", strings.Count(log, "reason=malformed") < 5, true)
	o := r.Outcome()
	expect(t, "final traces", members(o), []string{"1: 1 2 3"})
	expectPaperTable(t, o.Traces[0])
}

func TestANullValueAndARepeatAreCountedSkips(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	events := hospital("1", morning)
	r.Produce(append(keyed(events[:2]...), &kgo.Record{Key: []byte("1")}, &kgo.Record{})...)
	p := r.Run("--idle", "0")
	expect(t, "tombstones", p.AwaitAccounted(4).Sum("toptrace_skipped_total", `reason="tombstone"`), 2)
	p.Stop()

	r.Produce(keyed(events[1:]...)...)
	p = r.Run("--idle", "0")
	expect(t, "repeats after a restart", p.AwaitAccounted(2).Sum("toptrace_skipped_total", `reason="repeat"`), 1)
	p.Stop()
	r.RunOnce()
	expect(t, "rejections", reasons(r), nil)
	expect(t, "final traces", members(r.Outcome()), []string{"1: 1 2 3"})
}

func TestTheRecordSuppliesWhatAnEventLacks(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	at := time.Now().Add(-time.Minute).Truncate(time.Millisecond)
	for _, key := range []string{"7", "007", "NA", "9007199254740993", "7"} {
		r.Produce(&kgo.Record{Key: []byte(key), Value: []byte(`{"activity":"H","unknown":[1]}`), Timestamp: at})
	}
	r.Produce(&kgo.Record{Value: []byte(`{"case":9007199254740993,"activity":"H"}`), Timestamp: at})
	r.RunOnce()
	o := r.Outcome()
	expect(t, "final traces", members(o), []string{"007: 0-1", "7: 0-0 0-4", "9007199254740993: 0-3 0-5", "NA: 0-2"})
	expect(t, "the time", o.Traces[0].WindowStart, schemas.TimeOf(at))
}

func TestNormalizeExpandAndAvroWithoutARegistry(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	events := hospital("1", morning)
	events[1].Activities = odds{"L": 70, "S": 30, "never": 0}
	r.Produce(keyed(events...)...)
	r.RunOnce("--normalize", "--expand", "--output-format", "avro")
	expect(t, "the single-object marker", r.Read(r.Traces)[0].Value[:2], []byte{0xC3, 0x01})
	trace := r.Start("tail", "traces", "--once", "--format", "json").Exits(0).Outcome().Traces[0]
	expectPaperTable(t, trace)
	expect(t, "rank 4 in full", trace.Realizations[3].Activities, []string{"H", "S", "O"})
}

// megabyte is the client's default limit on a batch, just under the broker's.
const megabyte = 1_000_012

func expectSmallRecords(r *harness.Rig, topics ...string) {
	r.T.Helper()
	for _, topic := range topics {
		for _, record := range r.Read(topic) {
			if size := len(record.Key) + len(record.Value); size > megabyte {
				r.T.Fatalf("%s has a record of %d bytes", topic, size)
			}
		}
	}
}

func TestATracePastOneMegabyteClosesEarly(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	var events []event
	var want []string
	for i := range 2500 {
		events = append(events, eventAt("1", fmt.Sprintf("%01000d", i), morning.Add(time.Duration(i)*time.Millisecond)))
		want = append(want, events[i].ID)
	}
	r.Produce(keyed(events...)...)
	r.RunOnce("--rules", writeFile(t, "rules.decl", "Absence[B]"))

	var got []string
	traces := r.Outcome().Traces
	for i, trace := range traces {
		got = append(got, trace.EventIDs...)
		expect(t, "closed by the limit", trace.ClosedBy == "limit", i < len(traces)-1)
	}
	expect(t, "events in traces", got, want)
	expectSmallRecords(r, r.Traces, r.Logs, r.Alerts, r.State, r.Merge)
}

func TestARejectedRecordPastOneMegabyteIsMarkedAsCut(t *testing.T) {
	t.Parallel()
	r := harness.New(t)
	r.CreateTopic(r.Input, 1, "max.message.bytes=8000000")
	huge := `{"activity":"` + strings.Repeat("A", 3<<20)
	r.ProduceWith(r.NewClient(kgo.ProducerBatchMaxBytes(8_000_000), kgo.ProducerBatchCompression(kgo.NoCompression())),
		append([]*kgo.Record{raw("x", huge), raw(strings.Repeat("k", 2<<20), `{"activity":"H"}`)}, keyed(hospital("1", morning)...)...)...)
	r.RunOnce()

	rejected := r.Read(r.Rejected)
	expect(t, "rejections", len(rejected), 2)
	for _, record := range rejected {
		if string(record.Key) == "x" {
			expect(t, "the original size", harness.Header(record, "toptrace.truncated"), fmt.Sprint(len(huge)))
			expect(t, "the value is a start of the original", len(record.Value) > 0 && strings.HasPrefix(huge, string(record.Value)), true)
		}
		expect(t, "marked as cut", harness.Header(record, "toptrace.truncated") != "", true)
	}
	expectSmallRecords(r, r.Rejected)
	expect(t, "final traces", members(r.Outcome()), []string{"1: 1 2 3"})
}

func TestARankingPastOneMegabyteIsPagedAtBothLevels(t *testing.T) {
	t.Parallel()
	events := interleaved(2, 12, time.Second)
	for i := range events { // long labels, so that Avro needs pages too
		long := odds{}
		for label, p := range events[i].Activities {
			long[strings.Repeat(label, 40)] = p
		}
		events[i].Activities = long
	}
	for format, firstByte := range map[string]byte{"json": '{', "avro": 0} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			r := withInput(harness.New(t), 2)
			records := keyed(events...)
			for i, e := range events { // a case on each partition, so that the log is a merge
				records[i].Partition = map[string]int32{"case-0": 0, "case-1": 1}[e.Case]
			}
			r.Produce(records...)
			flags := []string{"--window", "session", "--k", "10000"}
			r.RunOnce(append(flags, "--emit", "final", "--registry", startRegistry(t).URL, "--output-format", format)...)

			o := r.Outcome()
			o.Equals(t, offline(t, events, flags...))
			for _, ranking := range []schemas.Ranking{o.Traces[0].Ranking, o.Traces[1].Ranking, o.Logs[0].Ranking} {
				expect(t, "ranks", len(ranking.Realizations), 10000)
				expect(t, "all of several pages came", ranking.Pages > 1 && ranking.Page == ranking.Pages, true)
			}
			expect(t, "exact ranks", o.Logs[0].ExactRanks, 10000)
			expect(t, "the encodings", []byte{r.Read(r.Traces)[0].Value[0], r.Read(r.Logs)[0].Value[0]}, []byte{firstByte, firstByte})
			expect(t, "provisional traces with --emit final", len(r.Read(r.Traces)), o.Traces[0].Pages+o.Traces[1].Pages)
			expectSmallRecords(r, r.Traces, r.Logs, r.Merge)
		})
	}
}
