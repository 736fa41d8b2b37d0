package e2e

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/toptrace/toptrace/test/harness"
)

// liveBytes is what compaction would leave of a topic.
func liveBytes(r *harness.Rig, topic string) (total float64) {
	sizes := map[string]int{}
	for _, record := range r.Read(topic) {
		key := fmt.Sprint(record.Partition, " ", string(record.Key))
		if sizes[key] = len(record.Key) + len(record.Value); record.Value == nil {
			delete(sizes, key)
		}
	}
	for _, size := range sizes {
		total += float64(size)
	}
	return total
}

// shortCases returns cases of two events, ten cases to the second. Each ends by its gap.
func shortCases(from, to int) (events []event) {
	for i := from; i < to; i++ {
		at := morning.Add(time.Duration(i) * 100 * time.Millisecond)
		events = append(events, eventAt(fmt.Sprintf("%07d", i), "1", at), eventAt(fmt.Sprintf("%07d", i), "2", at))
	}
	return events
}

var shortCaseFlags = []string{"--gap", "20s", "--k", "2", "--emit", "final", "--idle", "0"}

func TestManyShortCasesAcrossRestartsLevelOff(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 2)
	const rounds, cases = 4, 800
	var state, changelog []float64
	for round := range rounds {
		r.Produce(keyed(shortCases(round*cases, (round+1)*cases)...)...)
		p := r.Run(shortCaseFlags...)
		p.AwaitAccounted(2 * cases)
		p.Await("the restored windows to close", func() bool {
			m := p.Metrics()
			// A gap and the grace hold 250 cases.
			return m.Sum("toptrace_open_windows") < 260 && m.Sum("toptrace_open_windows") > 240 && m.Sum("toptrace_lag_offsets") == 0
		})
		state = append(state, p.Metrics().Sum("toptrace_state_bytes"))
		p.Stop()
		changelog = append(changelog, liveBytes(r, r.State))
		if r.Embedded != nil {
			r.Embedded.Kafka.Compact() // the next restore has only the live records
		}
	}
	// Growth with the cases would be fourfold.
	expect(t, fmt.Sprint("the state levels off: ", state), state[0] > 0 && slices.Max(state) < 1.5*state[0], true)
	expect(t, fmt.Sprint("the changelog levels off: ", changelog), slices.Max(changelog) < 2.5*slices.Min(changelog), true)

	r.RunOnce(shortCaseFlags...)
	o := r.Outcome()
	expect(t, "traces and their events", []int{len(o.Traces), o.Events(), int(o.Logs[0].Traces)}, []int{rounds * cases, 2 * rounds * cases, rounds * cases})
}

func TestPastMaxStateTheOldestWindowsCloseByLimit(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	const cases, limit = 2000, 100_000
	r.Produce(keyed(shortCases(0, cases)...)...)
	flags := []string{"--gap", "24h", "--idle", "0", "--emit", "final"}
	p := r.Run(with(flags, "--max-state", fmt.Sprint(limit))...)
	p.AwaitAccounted(2 * cases)
	p.Await("the state to be within its limit", func() bool {
		m := p.Metrics()
		return m.Sum("toptrace_state_bytes") > 0 && m.Sum("toptrace_state_bytes") <= limit && m.Sum("toptrace_lag_offsets") == 0
	})
	p.Stop()
	expectText(t, p.Log(), "--max-state")
	r.RunOnce(flags...)

	o := r.Outcome()
	expect(t, "events in traces", o.Events(), 2*cases)
	var causes []string
	for _, trace := range o.Traces {
		causes = append(causes, trace.ClosedBy)
	}
	expect(t, "closed_by, from the oldest case on", slices.Compact(causes), []string{"limit", "end"})
}

// compressedBacklog writes records that compress a thousandfold. Each is
// rejected, so the output is as large as the input.
func compressedBacklog(r *harness.Rig, records, size int) {
	client, value := r.NewClient(kgo.ProducerBatchCompression(kgo.ZstdCompression())), []byte(strings.Repeat("x", size))
	backlog := make([]*kgo.Record, records)
	for i := range backlog {
		backlog[i] = &kgo.Record{Key: []byte("x"), Value: value}
	}
	r.ProduceWith(client, backlog...)
}

func slowOutput(r *harness.Rig, delay time.Duration) {
	r.Embedded.Kafka.ControlKey(int16(kmsg.EndTxn), func(kmsg.Request) (kmsg.Response, error, bool) {
		r.Embedded.Kafka.SleepControl(func() { time.Sleep(delay) })
		return nil, nil, false
	})
}

func TestACompressedBacklogAndASlowOutputKeepTransactionsSmall(t *testing.T) {
	t.Parallel()
	r := withInput(harness.NewEmbedded(t), 1)
	const records, size = 400, 100_000
	compressedBacklog(r, records, size)
	slowOutput(r, 100*time.Millisecond)
	var mu sync.Mutex
	var previous, largest int64
	r.Embedded.Kafka.ControlKey(int16(kmsg.TxnOffsetCommit), func(req kmsg.Request) (kmsg.Response, error, bool) {
		mu.Lock()
		defer mu.Unlock()
		if topic := req.(*kmsg.TxnOffsetCommitRequest).Topics[0]; topic.Topic == r.Input {
			previous, largest = topic.Partitions[0].Offset, max(largest, topic.Partitions[0].Offset-previous)
		}
		return nil, nil, false
	})
	// One fetch holds all 40 MB, and no timer cuts it up.
	r.RunOnce("--commit-interval", "2s")
	mu.Lock()
	defer mu.Unlock()
	expect(t, "the last offset", previous, records)
	expect(t, fmt.Sprint("the largest transaction, of ", largest, " records, is 4 MiB and one record at most"), largest*size <= 4<<20+size, true)
}

// peakHeap watches the process until it has committed that many records, and returns megabytes.
func peakHeap(b *testing.B, p *harness.Process, records int) (peak float64) {
	p.Await("the backlog", func() bool {
		m := p.Metrics()
		peak = max(peak, m.Sum("go_memstats_heap_inuse_bytes"))
		return m.Accounted() == records
	})
	p.Stop()
	b.ReportMetric(0, "ns/op")
	return peak / 1e6
}

// BenchmarkCompressedBacklog reports the heap for 2 GB of input that takes 2 MB on the broker.
func BenchmarkCompressedBacklog(b *testing.B) {
	for b.Loop() {
		r := withInput(harness.NewEmbedded(b), 1)
		compressedBacklog(r, 20_000, 100_000)
		slowOutput(r, 20*time.Millisecond)
		b.ReportMetric(peakHeap(b, r.Run(), 20_000), "peak-heap-MB")
	}
}

// BenchmarkAMillionShortCases reports the heap and the changelog after each quarter, with a restart between.
func BenchmarkAMillionShortCases(b *testing.B) {
	for b.Loop() {
		r := withInput(harness.New(b), 4)
		const quarter = 250_000
		for i := range 4 {
			r.Produce(keyed(shortCases(i*quarter, (i+1)*quarter)...)...)
			b.ReportMetric(peakHeap(b, r.Run(shortCaseFlags...), 2*quarter), fmt.Sprint("peak-heap-MB-", i+1))
			b.ReportMetric(liveBytes(r, r.State)/1e6, fmt.Sprint("changelog-MB-", i+1))
		}
	}
}
