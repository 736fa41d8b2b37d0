package e2e

import (
	"errors"
	"hash/crc32"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/toptrace/toptrace/test/harness"
)

var sessions = []string{"--window", "session", "--gap", "1m", "--log-window", "1m"}

// with returns flags with more after them.
func with(flags []string, more ...string) []string { return slices.Concat(flags, more) }

// transactor is someone else's transactional producer.
type transactor struct {
	rig    *harness.Rig
	client *kgo.Client
}

func newTransactor(r *harness.Rig, name string) transactor {
	return transactor{r, r.NewClient(kgo.TransactionalID("other-"+r.Group+name), kgo.TransactionTimeout(2*harness.Patience))}
}

func (x transactor) begin(records ...*kgo.Record) transactor {
	x.rig.T.Helper()
	harness.Check(x.rig.T, x.client.BeginTransaction())
	x.rig.ProduceWith(x.client, records...)
	return x
}

func (x transactor) end(how kgo.TransactionEndTry) {
	x.rig.T.Helper()
	harness.Check(x.rig.T, x.client.EndTransaction(harness.Context(x.rig.T), how))
}

func TestAFailedProduceNeverCommitsOffsets(t *testing.T) {
	t.Parallel()
	r := withInput(harness.NewEmbedded(t), 1)
	events := interleaved(20, 3, time.Second)
	r.Produce(append(keyed(events...), raw("x", "not JSON"))...)
	refuse := func(topic string, why *kerr.Error) *kfake.FaultHandle {
		return r.Embedded.Kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: topic, Err: why, Count: -1})
	}

	fault := refuse(r.Traces, kerr.MessageTooLarge)
	r.Run(sessions...).Exits(1, r.Traces, "max.message.bytes")
	expect(t, "the offset after a refusal", r.Committed(), 0)
	fault.Remove()

	fault = refuse(r.Rejected, kerr.UnknownServerError)
	p := r.Run(with(sessions, "--idle", "0")...)
	p.Await("two aborts", func() bool { return p.Metrics().Sum("toptrace_transaction_aborts_total") >= 2 })
	expect(t, "the offset stays at or before the record that failed", r.Committed() <= int64(len(events)), true)
	fault.Remove()
	p.AwaitAccounted(len(events) + 1)
	p.Stop()
	r.RunOnce(sessions...)
	r.Outcome().Equals(t, offline(t, events, sessions...))
	expect(t, "rejections", reasons(r), []string{"malformed"})
}

func TestAFencedOwnersTimerCommitsNothing(t *testing.T) {
	t.Parallel()
	r := withInput(harness.NewEmbedded(t), 1)
	flags := []string{"--gap", "100ms", "--grace", "0s", "--session-timeout", "2s"}
	r.Produce(keyed(hospital("1", morning)...)...)
	first := r.Run(with(flags, "--idle", "0")...)
	first.AwaitAccounted(3)
	first.Stop()

	// No timer runs while the input cannot be read.
	outage := blockInput(r)
	zombie := r.Run(with(flags, "--idle", "100ms")...).AwaitReady()
	// Its heartbeats are answered but not counted, so it is expelled and does not know.
	var deceived atomic.Bool
	deceived.Store(true)
	kafka := r.Embedded.Kafka
	member := kafka.GroupInfo(r.Group).Members[0].MemberID
	kafka.ControlKey(int16(kmsg.Heartbeat), func(req kmsg.Request) (kmsg.Response, error, bool) {
		kafka.KeepControl()
		return req.ResponseKind(), nil, deceived.Load() && req.(*kmsg.HeartbeatRequest).MemberID == member
	})
	owner := r.Run(with(flags, "--idle", "100ms")...)
	owner.AwaitLog("took over a partition")
	outage.Remove()

	zombie.Await("its commit to fail", func() bool { return zombie.Metrics().Sum("toptrace_transaction_aborts_total") > 0 })
	deceived.Store(false)
	awaitFinal(r, owner)
	zombie.Stop()
	owner.Stop()
	r.RunOnce(flags...)
	o := r.Outcome()
	expect(t, "final traces", members(o), []string{"1: 1 2 3"})
	expect(t, "traces in the log", o.Logs[0].Traces, 1)
}

func TestACommitWhoseAnswerIsLostCountsOnce(t *testing.T) {
	t.Parallel()
	for name, answer := range map[string]func(kmsg.Request) (kmsg.Response, error){
		"connection closed": func(kmsg.Request) (kmsg.Response, error) { return nil, errors.New("cut") },
		"reported as failed": func(req kmsg.Request) (kmsg.Response, error) {
			resp := req.ResponseKind().(*kmsg.EndTxnResponse)
			resp.ErrorCode = kerr.UnknownServerError.Code
			return resp, nil
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := withInput(harness.NewEmbedded(t), 1)
			flags := with(sessions, "--idle", "0", "--rules", writeFile(t, "rules.decl", "Absence[A]"), "--alert-threshold", "0.05")
			p := r.Run(flags...).AwaitReady()
			events := interleaved(30, 3, 10*time.Second)
			sent := 0
			for batch := range slices.Chunk(events, 30) {
				lost := []<-chan error{loseNextCommit(r, r.Group+"-partition.0", answer)}
				if sent == 0 {
					lost = append(lost, loseNextCommit(r, r.Group+"-merge.0", answer))
				}
				r.Produce(keyed(batch...)...)
				for _, committed := range lost {
					p.Await("a commit to lose its answer", func() bool { return len(committed) > 0 })
					harness.Check(t, <-committed)
				}
				sent += len(batch)
				p.Await("the offset", func() bool { return r.Committed() == int64(sent) })
			}
			p.Stop()
			r.RunOnce(flags...)
			r.Outcome().Equals(t, offline(t, events, sessions...))
			expect(t, "rejections", reasons(r), nil)
			expect(t, "alerts: raised and confirmed, for the rule and for any", len(r.ReadAlerts()), 4*30)
		})
	}
}

// loseNextCommit has the broker commit an id's next transaction, and give its sender another answer.
func loseNextCommit(r *harness.Rig, id string, answer func(kmsg.Request) (kmsg.Response, error)) <-chan error {
	kafka, ctx, committed, taken := r.Embedded.Kafka, harness.Context(r.T), make(chan error, 1), false
	kafka.ControlKey(int16(kmsg.EndTxn), func(req kmsg.Request) (kmsg.Response, error, bool) {
		commit := *req.(*kmsg.EndTxnRequest)
		if taken || commit.TransactionalID != id {
			return nil, nil, false
		}
		taken = true
		kafka.SleepControl(func() {
			resp, err := commit.RequestWith(ctx, r.Client)
			if err == nil {
				err = kerr.ErrorForCode(resp.ErrorCode)
			}
			committed <- err
		})
		resp, err := answer(req)
		return resp, err, true
	})
	return committed
}

func TestRestoreWaitsBehindAnOpenTransactionAndShowsProgress(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	events := hospital("1", morning)
	p := r.Run("--idle", "0").AwaitReady() // that was the restore of an empty log
	other := newTransactor(r, "").begin(&kgo.Record{Topic: r.State, Key: []byte("other"), Value: []byte("junk")})
	r.Produce(keyed(events[:2]...)...)
	p.AwaitAccounted(2)
	p.Stop()

	r.Produce(keyed(events[2])...)
	p = r.Run("--once")
	p.AwaitLog(`msg=restoring .*offsets_remaining=[1-9]`)
	status, body := p.Get("/readyz")
	expect(t, "/readyz", status, http.StatusServiceUnavailable)
	expectText(t, body, "restoring")
	expect(t, "offsets remain", p.Metrics().Sum("toptrace_restore_remaining_offsets", `partition="0"`) > 0, true)
	other.end(kgo.TryAbort)
	p.Exits(0)
	expect(t, "final traces", members(r.Outcome()), []string{"1: 1 2 3"})
}

func TestAChangelogThatEndsInAbortedTransactionsIsRestored(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 2)
	events := interleaved(40, 3, 5*time.Second)
	r.Produce(keyed(events[:80]...)...)
	p := r.Run(with(sessions, "--idle", "0")...)
	p.AwaitAccounted(80)
	p.Stop()

	// Were these taken for committed, they would wipe or spoil all the state.
	other := newTransactor(r, "")
	for _, value := range [][]byte{nil, []byte("junk"), nil} {
		var records []*kgo.Record
		for _, stored := range append(r.Read(r.State), r.Read(r.Merge)...) {
			records = append(records, &kgo.Record{Topic: stored.Topic, Partition: stored.Partition, Key: stored.Key, Value: value})
		}
		other.begin(records...).end(kgo.TryAbort)
	}
	r.Produce(keyed(events[80:]...)...)
	r.RunOnce(sessions...)
	r.Outcome().Equals(t, offline(t, events, sessions...))
}

func TestAbortedInputIsSkippedAndTheSameProducersLaterInputIsNot(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	ids := func(ids ...string) (records []*kgo.Record) {
		for _, id := range ids {
			records = append(records, keyed(eventAt("1", id, morning))...)
		}
		return records
	}
	a, b := newTransactor(r, "a"), newTransactor(r, "b")
	a.begin(ids("aborted-1", "aborted-2")...)
	b.begin(ids("b1")...)
	r.ProduceWith(a.client, ids("aborted-3")...)
	a.end(kgo.TryAbort)
	a.begin(ids("a1", "a2")...).end(kgo.TryCommit)
	r.Produce(ids("plain")...)
	a.begin(ids("aborted-4")...).end(kgo.TryAbort)
	b.end(kgo.TryCommit)
	a.begin(ids("a3")...).end(kgo.TryCommit)
	b.begin(ids("aborted-5")...).end(kgo.TryAbort)
	r.Read(r.Input) // waits for the markers, which a broker writes after it has answered

	r.RunOnce()
	expect(t, "final traces", members(r.Outcome()), []string{"1: b1 a1 a2 plain a3"})
	expect(t, "rejections", reasons(r), nil)
}

func TestStateFollowsTheEventsPartitionWhateverTheHash(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 4)
	events := interleaved(40, 4, time.Second)
	records, murmur2, moved := keyed(events...), kgo.StickyKeyPartitioner(nil).ForTopic(r.Input), 0
	for _, record := range records {
		record.Partition = int32(crc32.ChecksumIEEE(record.Key) % 4) // as librdkafka places it
		if int(record.Partition) != murmur2.Partition(record, 4) {
			moved++
		}
	}
	expect(t, "the hashes disagree on most", moved > len(records)/2, true)
	r.Produce(records[:80]...)
	p := r.Run(with(sessions, "--idle", "0")...)
	p.AwaitAccounted(80)
	p.Stop()
	r.Produce(records[80:]...)
	r.RunOnce(sessions...)
	r.Outcome().Equals(t, offline(t, events, sessions...))
}
