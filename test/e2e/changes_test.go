package e2e

import (
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/test/harness"
)

// takeIn runs the processor until it has committed new events, and leaves their windows open.
func takeIn(r *harness.Rig, events []event, flags ...string) {
	r.T.Helper()
	r.Produce(keyed(events...)...)
	p := r.Run(with(flags, "--idle", "0")...)
	p.AwaitAccounted(len(events))
	p.Stop()
}

func TestTheInputGrowingFromFourToSixPartitionsStopsWithTheWayOut(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 4)
	events := hospital("1", morning)
	r.Produce(onPartition(0, events[:2]...)...)
	p := r.Run("--idle", "0")
	p.AwaitAccounted(2)
	grown, err := r.Admin.UpdatePartitions(harness.Context(t), 6, r.Input)
	harness.Check(t, err)
	harness.Check(t, grown.Error())
	p.Exits(1, "has 6 partitions", "--accept-changes")
	r.Run().Exits(1, "has 6 partitions", "--accept-changes")

	r.ProduceWith(r.NewClient(), append(onPartition(0, events[2]), onPartition(5, hospital("2", morning)...)...)...)
	r.RunOnce("--accept-changes")
	r.RunOnce()
	o := r.Outcome()
	expect(t, "final traces", members(o), []string{"1: 1 2 3", "2: 1 2 3"})
	expect(t, "a final log of both", o.Logs[0].Final && o.Logs[0].Traces == 2, true)
}

func TestWindowFlagsChangingUnderStoredStateStopWithTheWayOut(t *testing.T) {
	t.Parallel()
	tumbling := []string{"--window", "tumbling", "--size", "1h"}
	for name, wayOut := range map[string]func(*harness.Rig){
		"drain":  func(r *harness.Rig) { r.RunOnce() },
		"accept": func(r *harness.Rig) { r.RunOnce(with(tumbling, "--accept-changes")...) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := withInput(harness.New(t), 2)
			takeIn(r, hospital("1", morning)[:2])
			r.Run("--gap", "1m").Exits(1, "30m", "1m", "--once", "--accept-changes")
			r.Run(tumbling...).Exits(1, "session", "tumbling")
			expect(t, "final traces after the refusals", members(r.Outcome()), nil)

			wayOut(r)
			r.Produce(keyed(hospital("2", morning.Add(3*time.Hour))...)...)
			r.RunOnce(tumbling...)
			o := r.Outcome()
			expect(t, "final traces", members(o), []string{"1: 1 2", "2: 1 2 3"})
			expect(t, "the new window", o.Traces[1].WindowEnd.UTC(), morning.Add(4*time.Hour))
			expect(t, "traces in the logs", []int64{o.Logs[0].Traces, o.Logs[1].Traces}, []int64{1, 1})
		})
	}
}

func TestKMayChangeUnderStoredState(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	events := interleaved(6, 3, 10*time.Second)
	takeIn(r, events[:12], "--k", "2")
	closedEarly := len(r.Outcome().Traces)
	expect(t, "some closed with the old K", closedEarly > 0, true)
	r.Produce(keyed(events[12:]...)...)
	r.RunOnce("--k", "20")

	got, want := r.Outcome(), offline(t, events, "--window", "session", "--k", "20")
	harness.Outcome{Traces: got.Traces[closedEarly:]}.Equals(t, harness.Outcome{Traces: want.Traces[closedEarly:]})
	exact := got.Logs[0].ExactRanks
	expect(t, "the old ranks are exact", exact >= 2, true)
	for i, rank := range got.Logs[0].Realizations[:exact] {
		expect(t, "the changes of a rank that is called exact", rank.Changes, want.Logs[0].Realizations[i].Changes)
	}
}

func TestInputThatRetentionDeletedIsReportedLoudly(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	events := interleaved(20, 1, time.Millisecond)
	takeIn(r, events[:5])
	r.Produce(keyed(events[5:]...)...)
	deleted, err := r.Admin.DeleteRecords(harness.Context(t), inputOffset(r, 12))
	harness.Check(t, err)
	harness.Check(t, deleted.Error())

	p := r.Run("--idle", "0")
	expect(t, "lost offsets", p.AwaitAccounted(8).Sum("toptrace_lost_offsets_total"), 7)
	p.AwaitLog(`level=ERROR .*deleted 7 offsets`)
	p.Stop()
	r.RunOnce()
	r.Outcome().Equals(t, offline(t, slices.Delete(events, 5, 12), "--window", "session"))
}

func inputOffset(r *harness.Rig, at int64) (offsets kadm.Offsets) {
	offsets.AddOffset(r.Input, 0, at, -1)
	return offsets
}

func TestAnOffsetMovedByHandIsNeverFollowedSilently(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	takeIn(r, hospital("1", morning))
	for _, offset := range []int64{1, 1000} {
		harness.Check(t, r.Admin.CommitAllOffsets(harness.Context(t), r.Group, inputOffset(r, offset)))
		r.Run().Exits(1, "processor reset")
		r.Run("--once").Exits(1, "processor reset")
	}
	r.Start("reset", "--yes").Exits(0)
	r.RunOnce()
	expect(t, "final traces", members(r.Outcome()), []string{"1: 1 2 3"})
}

func TestAnInputTopicThatWasMadeAgainStopsWithTheWayOut(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	takeIn(r, hospital("old", morning)[:1])
	_, err := r.Admin.DeleteTopic(harness.Context(t), r.Input)
	harness.Check(t, err)
	harness.Eventually(t, "the topic to go", func() bool {
		_, err := producer.Partitions(t.Context(), r.Client, r.Input)
		return err != nil
	})
	r.CreateTopic(r.Input, 1)
	r.ProduceWith(r.NewClient(), keyed(hospital("new", morning)...)...)
	r.Run().Exits(1, "made again", "processor reset")
	r.Start("reset", "--yes").Exits(0)
	r.RunOnce()
	expect(t, "final traces", members(r.Outcome()), []string{"new: 1 2 3"})
}

func TestResetShowsAsksAndRewindsOnlyAStoppedGroup(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 2)
	r.Start("reset", "--yes").Exits(1, "--group")
	events := interleaved(12, 3, 10*time.Second)
	r.Produce(keyed(events...)...)
	p := r.Run(with(sessions, "--idle", "0")...)
	p.AwaitAccounted(len(events))
	p.Await("a log ranking", func() bool { return len(r.ReadLogs()) > 0 })
	r.Start("reset", "--yes").Exits(1, "is running")
	p.Stop()

	answer := func(text string) *harness.Process {
		command := r.Command("reset")
		command.Stdin = text
		return command.Start(t)
	}
	for _, no := range []string{"", "n\n"} {
		expectText(t, answer(no).Exits(1, "[y/N]", "nothing was changed").Stdout(), r.State, r.Merge, r.Input, "offset now")
		expect(t, "the offsets after a no", r.Committed(), int64(len(events)))
	}
	answer("y\n").Exits(0)
	expect(t, "the offsets after a yes", r.Committed(), 0)

	earlier := len(r.ReadTraces())
	r.RunOnce(sessions...)
	// Reading the logs of both runs checks that revisions kept rising.
	harness.OutcomeOf(t, r.ReadTraces()[earlier:], r.ReadLogs()).Equals(t, offline(t, events, sessions...))
	expect(t, "rejections", reasons(r), nil)
}
