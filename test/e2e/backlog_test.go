package e2e

import (
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/toptrace/toptrace/test/harness"
)

// onInputFetch runs inside the broker before it answers a fetch of the input.
func onInputFetch(r *harness.Rig, hook func(*kmsg.FetchRequestTopicPartition)) {
	id := r.Embedded.Kafka.TopicInfo(r.Input).TopicID
	seen := map[kmsg.Request]bool{} // a fetch that has waited for records comes by again
	r.Embedded.Kafka.ControlKey(int16(kmsg.Fetch), func(req kmsg.Request) (kmsg.Response, error, bool) {
		for _, topic := range req.(*kmsg.FetchRequest).Topics {
			if (topic.TopicID == id || topic.Topic == r.Input) && !seen[req] {
				seen[req] = true
				hook(&topic.Partitions[0])
			}
		}
		return nil, nil, false
	})
}

// blockInput makes fetches of the input fail as they do while it has no leader.
func blockInput(r *harness.Rig) *kfake.FaultHandle {
	return r.Embedded.Kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Topic: r.Input, Err: kerr.NotLeaderForPartition, Count: -1})
}

func TestAMonthsBacklogWithASlowOrStalledPartitionHasNothingLate(t *testing.T) {
	t.Parallel()
	const idle = 200 * time.Millisecond
	for name, delay := range map[string]func(fetch int) time.Duration{
		"slow": func(int) time.Duration { return 30 * time.Millisecond },
		"stalled": func(fetch int) time.Duration {
			return map[int]time.Duration{0: 4 * idle, 10: 3 * idle, 11: 3 * idle, 20: 7 * idle}[fetch]
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// A case's events are exactly a gap apart, and those of one instant share a
			// partition. So if time ran on between two fetches, however little, a case would split.
			r := withInput(harness.NewEmbedded(t), 3)
			events := interleaved(240, 4, 3*time.Hour)
			records := keyed(events...)
			for i, e := range events {
				records[i].Partition = int32(e.Timestamp.Sub(morning) / (3 * time.Hour) % 3)
			}
			for batch := range slices.Chunk(records, 23) {
				r.Produce(batch...)
			}
			fetches := 0
			onInputFetch(r, func(p *kmsg.FetchRequestTopicPartition) {
				if p.Partition == 0 {
					wait := delay(fetches)
					fetches, p.PartitionMaxBytes = fetches+1, 1 // one batch a fetch, where the others get all at once
					r.Embedded.Kafka.SleepControl(func() { time.Sleep(wait) })
				}
			})
			windows := []string{"--gap", "9h", "--grace", "0s", "--log-window", "24h"}
			p := r.Run(append(windows, "--idle", idle.String())...)
			p.AwaitAccounted(len(events))
			p.Stop()
			r.RunOnce(windows...)

			expect(t, "rejections", reasons(r), nil)
			o := r.Outcome()
			o.Equals(t, offline(t, events, windows...))
			for _, log := range r.ReadLogs() {
				if i := int(log.WindowStart-o.Logs[0].WindowStart) / 86_400_000_000; log.Final {
					expect(t, "traces of a log marked final", log.Traces, o.Logs[i].Traces)
				}
			}
		})
	}
}

func TestDowntimeAndAStallAreNotIdleness(t *testing.T) {
	t.Parallel()
	r := withInput(harness.NewEmbedded(t), 1)
	windows := []string{"--gap", "10ms", "--grace", "0s"}
	events := hospital("1", morning)

	// The first fetch after the restart finds nothing, and so does the second, after
	// a stall. The third is held until the rest of the case is there.
	var restarted atomic.Bool
	var fetches atomic.Int32
	sent := make(chan struct{})
	onInputFetch(r, func(*kmsg.FetchRequestTopicPartition) {
		if !restarted.Load() {
			return
		}
		switch fetches.Add(1) {
		case 2:
			r.Embedded.Kafka.SleepControl(func() { time.Sleep(1500 * time.Millisecond) })
		case 3:
			r.Embedded.Kafka.SleepControl(func() {
				select {
				case <-sent:
				case <-t.Context().Done():
				}
			})
		}
	})
	takeIn(r, events[:1], windows...)
	restarted.Store(true)
	p := r.Run(with(windows, "--idle", "100ms")...)
	p.Await("the stall to end", func() bool { return fetches.Load() >= 3 })
	r.Produce(keyed(events[1:]...)...)
	close(sent)
	expect(t, "final traces", members(awaitFinal(r, p)), []string{"1: 1 2 3"})
}

func TestAfterADrainALogIsNotFinalWhileAPartitionIsStillStarting(t *testing.T) {
	t.Parallel()
	r := withInput(harness.NewEmbedded(t), 2)
	const day = 24 * time.Hour
	for partition, name := range []string{"a", "b"} {
		r.Produce(onPartition(int32(partition), hospital(name+"-before", morning)...)...)
	}
	r.RunOnce()
	for partition, name := range []string{"a", "b"} {
		r.Produce(onPartition(int32(partition), append(hospital(name, morning.Add(day)), eventAt(name+"-after", "1", morning.Add(2*day)))...)...)
	}
	slow := r.Embedded.Kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.InitProducerID}, TxnID: r.Group + "-partition.1", Err: kerr.CoordinatorLoadInProgress, Count: -1})
	p := r.Run("--idle", "0")
	p.Await("the new log window", func() bool { return len(r.Outcome().Logs) == 2 })
	expect(t, "final with one of its two traces", r.Outcome().Logs[1].Final, false)
	slow.Remove()
	p.Await("its final ranking", func() bool { return r.Outcome().Logs[1].Final })
	expect(t, "traces", r.Outcome().Logs[1].Traces, 2)
}

func TestUpdatesThatOverflowACommitDoNotWaitForTheNextInterval(t *testing.T) {
	t.Parallel()
	const cases = 4000
	r := withInput(harness.NewEmbedded(t), 1)
	var events []event
	for i := range cases {
		events = append(events, hospital(strconv.Itoa(i), morning)[0])
	}
	r.Produce(keyed(events...)...)
	var takenIn atomic.Bool
	onInputFetch(r, func(p *kmsg.FetchRequestTopicPartition) { takenIn.Store(p.FetchOffset == cases) })
	flags := []string{"--idle", "0", "--commit-interval", "1h"}

	// Only the stop and the next start make a commit due.
	p := r.Run(flags...)
	p.Await("every event to be taken in", takenIn.Load)
	p.Stop()
	if published := len(r.ReadTraces()); published == 0 || published > cases/3 {
		t.Fatalf("one commit took %d of %d updates, so the rest would not overflow another", published, cases)
	}
	p = r.Run(flags...)
	p.Await("an update of every case", func() bool { return len(r.ReadTraces()) >= cases })
	p.Stop()
	updated := map[string]bool{}
	traces := r.ReadTraces()
	for _, trace := range traces {
		updated[trace.Case] = true
	}
	expect(t, "updates, and their cases", []int{len(traces), len(updated)}, []int{cases, cases})
}
