package e2e

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/test/harness"
)

func TestOneCaseThenSilenceBecomesFinalOnce(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 4)
	flags := []string{"--gap", "300ms", "--grace", "100ms", "--idle", "300ms", "--log-window", "1s"}
	events := hospital("1", morning)
	events[2].Last = false
	r.Produce(keyed(events...)...)
	p := r.Run(flags...)
	p.Await("a final log ranking", func() bool {
		return slices.ContainsFunc(r.ReadLogs(), func(l schemas.LogRanking) bool { return l.Final })
	})
	p.Stop()
	// Whatever a restart would repeat, it has repeated once it has drained.
	r.RunOnce(flags...)

	o := r.Outcome()
	expect(t, "final traces", members(o), []string{"1: 1 2 3"})
	expect(t, "closed_by", o.Traces[0].ClosedBy, "gap")
	expectPaperTable(t, o.Traces[0])
	finals := slices.DeleteFunc(r.ReadLogs(), func(l schemas.LogRanking) bool { return !l.Final })
	expect(t, "final log rankings", len(finals), 1)
	expect(t, "the newest log ranking", o.Logs, finals)
	expect(t, "its events", finals[0].Events, 3)
}

func TestWithoutIdlenessAnEmptyPartitionHoldsTheLogBack(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 2)
	tomorrow := morning.Add(24 * time.Hour)
	r.Produce(onPartition(0, append(hospital("1", morning), eventAt("2", "1", tomorrow))...)...)
	p := r.Run("--idle", "0")
	p.Await("a log ranking", func() bool { return len(r.ReadLogs()) > 0 })
	expect(t, "final while a partition is empty", r.Outcome().Logs[0].Final, false)

	r.Produce(onPartition(1, append(hospital("3", morning), eventAt("4", "1", tomorrow))...)...)
	p.Await("a final log ranking", func() bool { return r.Outcome().Logs[0].Final })
	for _, log := range r.ReadLogs() {
		expect(t, fmt.Sprint("final with ", log.Traces, " traces"), log.Final && log.Traces != 2, false)
	}
}

func TestATraceThatTurnsUpAfterTheFinalLogRevisesIt(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 2)
	tomorrow := morning.Add(24 * time.Hour)
	r.Produce(onPartition(0, append(hospital("1", morning), eventAt("2", "1", tomorrow))...)...)
	p := r.Run("--idle", "200ms")
	for traces := range int64(2) {
		p.Await(fmt.Sprint("a final log of ", traces+1, " traces"), func() bool {
			logs := r.Outcome().Logs
			return len(logs) > 0 && logs[0].Final && logs[0].Traces == traces+1
		})
		if traces == 0 {
			r.Produce(onPartition(1, append(hospital("3", morning), eventAt("4", "1", tomorrow))...)...)
		}
	}
}

func TestAnEventDatedTomorrowIsRejectedAndMovesNothing(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	// Had the future event moved the watermark even to the clock, these would be late.
	start := time.Now().Add(-3 * time.Hour)
	for round, name := range []string{"before", "restarted"} {
		events := []event{eventAt(name, "tomorrow", time.Now().Add(24*time.Hour))}
		for i := range 10 {
			events = append(events, eventAt(name, fmt.Sprint(i), start.Add(time.Duration(10*round+i)*time.Second)))
		}
		r.Produce(keyed(events...)...)
		p := r.Run("--idle", "0")
		expect(t, "events taken", p.AwaitAccounted(11).Sum("toptrace_events_total"), 10)
		p.Stop()
	}
	r.RunOnce()
	expect(t, "rejections", reasons(r), []string{"future", "future"})
	expect(t, "final traces", members(r.Outcome()), []string{"before: 0 1 2 3 4 5 6 7 8 9", "restarted: 0 1 2 3 4 5 6 7 8 9"})
}

func TestSecondsAsMillisecondsWarnOnce(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 4)
	for i := range 20 {
		r.Produce(raw(fmt.Sprint(i), `{"timestamp":1714554120,"activity":"A"}`))
	}
	expect(t, "warnings", strings.Count(r.RunOnce().Log(), "--timestamp-unit"), 1)

	input := r.Input
	r.Name(r.Group + "-cured")
	r.Input = input
	expect(t, "warnings with the flag", strings.Count(r.RunOnce("--timestamp-unit", "s").Log(), "--timestamp-unit"), 0)
	expect(t, "the time", r.Outcome().Traces[0].WindowStart.String(), "2024-05-01T09:02:00Z")
}

func TestArrivalBreaksTiesAndShufflingTheRestChangesNothing(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 4)
	const cases = 20
	order := []string{"first", "z", "a", "m", "fifth", "sixth", "seventh"}
	seconds := []time.Duration{0, 1, 1, 1, 2, 3, 4}
	random := rand.New(rand.NewPCG(1, 2))
	var records []*kgo.Record
	for c := range cases {
		tied := 1
		for _, i := range random.Perm(len(order)) {
			if seconds[i] == 1 { // these keep their order among themselves
				i, tied = tied, tied+1
			}
			records = append(records, keyed(eventAt(fmt.Sprint(c), order[i], morning.Add(seconds[i]*time.Second)))...)
		}
	}
	r.Produce(records...)
	r.RunOnce()
	traces := r.Outcome().Traces
	expect(t, "traces", len(traces), cases)
	for _, trace := range traces {
		expect(t, "the order of case "+trace.Case, trace.EventIDs, order)
		// Every event has the same odds, so this also pins the order of equal probabilities.
		expect(t, "the ranks of case "+trace.Case, trace.Realizations, traces[0].Realizations)
	}
}

func TestAnEventThatJoinsTwoWindowsNamesWhatItReplaces(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	p := r.Run("--gap", "10s", "--grace", "1m", "--idle", "0")
	for i, seconds := range []time.Duration{0, 16, 8, -5} {
		r.Produce(keyed(eventAt("1", fmt.Sprint(i), morning.Add(seconds*time.Second)))...)
		p.Await("a provisional ranking", func() bool { return len(r.ReadTraces()) > i })
	}
	view := map[schemas.Time][]string{}
	for _, trace := range r.ReadTraces() {
		for _, start := range trace.Replaces {
			delete(view, start)
		}
		view[trace.WindowStart] = trace.EventIDs
	}
	expect(t, "a reader's view", view, map[schemas.Time][]string{schemas.TimeOf(morning.Add(-5 * time.Second)): {"3", "0", "2", "1"}})
}

func TestARedeliveredEventNeverStartsASecondTrace(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	events := hospital("1", morning)
	r.Produce(keyed(append(events, eventAt("2", "1", morning.Add(time.Minute)))...)...)
	p := r.Run("--idle", "0")
	awaitFinal(r, p)
	p.Stop()

	r.Produce(keyed(events...)...)
	r.RunOnce()
	expect(t, "rejections", reasons(r), []string{"late", "late", "late"})
	expect(t, "final traces", members(r.Outcome()), []string{"1: 1 2 3", "2: 1"})
}
