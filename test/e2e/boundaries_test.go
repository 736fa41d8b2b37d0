package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/test/harness"
)

// Times here are microseconds since the epoch, and the model is plain arithmetic.
const graceMicros = 250_000

type stamped struct {
	name string
	at   int64
}

// boundaryModel gives the events of each window, by "case start", and the ids of the late ones.
type boundaryModel func(events []stamped) (windows map[string][]int, late []int)

func alignedModel(size, slide int64) boundaryModel {
	return func(events []stamped) (windows map[string][]int, late []int) {
		windows = map[string][]int{}
		var watermark int64
		for id, e := range events {
			placed := false
			for start := e.at / slide * slide; start+size > e.at; start -= slide {
				if start+size >= watermark {
					key := fmt.Sprint(e.name, " ", start)
					windows[key], placed = append(windows[key], id), true
				}
			}
			if placed {
				watermark = max(watermark, e.at-graceMicros)
			} else {
				late = append(late, id)
			}
		}
		return windows, late
	}
}

// aroundEdges has, for each window end, events on both sides of it that arrive
// as the watermark is just before, on and just past that end.
func aroundEdges(size, slide int64) (events []stamped) {
	first := morning.UnixMicro()/slide*slide + size
	for end := first; end < first+8*slide; end += slide {
		for _, past := range []int64{-1, 0, 1} {
			events = append(events, stamped{"clock", end + graceMicros + past})
			for _, at := range []int64{end - size - 1, end - size, end - size + 1, end - 1, end, end + 1} {
				events = append(events, stamped{"probe", at})
			}
		}
	}
	return events
}

func TestWindowAndGraceBoundariesFollowIntegerArithmetic(t *testing.T) {
	t.Parallel()
	const gap = 1_000_000
	start := morning.UnixMicro()
	sessions := []stamped{
		{"inside", start}, {"on", start}, {"outside", start},
		{"inside", start + gap - 1}, {"on", start + gap}, {"outside", start + gap + 1},
		{"clock", start + 10*gap + graceMicros},
		{"too-old", start + 9*gap - 1}, {"just-in-time", start + 9*gap}, {"just-in-time", start + 9*gap + 1},
	}
	sessionModel := func([]stamped) (map[string][]int, []int) {
		key := func(id int) string { return fmt.Sprint(sessions[id].name, " ", sessions[id].at) }
		return map[string][]int{key(0): {0, 3}, key(1): {1, 4}, key(2): {2}, key(5): {5}, key(6): {6}, key(8): {8, 9}}, []int{7}
	}
	for flags, c := range map[string]struct {
		events []stamped
		model  boundaryModel
	}{
		"--window tumbling --size 1s":                  {aroundEdges(1_000_000, 1_000_000), alignedModel(1_000_000, 1_000_000)},
		"--window hopping --size 2s --slide 700ms":     {aroundEdges(2_000_000, 700_000), alignedModel(2_000_000, 700_000)},
		"--window hopping --size 2400ms --slide 800ms": {aroundEdges(2_400_000, 800_000), alignedModel(2_400_000, 800_000)},
		"--window session --gap 1s":                    {sessions, sessionModel},
	} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			checkBoundaries(t, strings.Fields(flags+" --grace 250ms --idle 0"), c.events, c.model)
		})
	}
}

func checkBoundaries(t *testing.T, flags []string, events []stamped, model boundaryModel) {
	r := withInput(harness.New(t), 1)
	var records []*kgo.Record
	for id, e := range events {
		records = append(records, keyed(eventAt(e.name, fmt.Sprint(id), time.UnixMicro(e.at)))...)
	}
	newest := len(events) - 1
	records = append(records, &kgo.Record{Key: []byte("gone")})
	records = append(records, keyed(eventAt(events[newest].name, fmt.Sprint(newest), time.UnixMicro(events[newest].at)))...)
	r.Produce(records...)
	p := r.Run(flags...)
	metrics := p.AwaitAccounted(len(records))
	p.Stop()
	r.RunOnce(flags...)

	windows, late := model(events)
	want, got, ranked := map[string]string{}, map[string]string{}, map[string]bool{}
	for key, ids := range windows {
		slices.SortStableFunc(ids, func(a, b int) int { return int(events[a].at - events[b].at) })
		want[key] = fmt.Sprint(ids)
	}
	for _, trace := range r.Outcome().Traces {
		got[fmt.Sprint(trace.Case, " ", int64(trace.WindowStart))] = fmt.Sprint(trace.EventIDs)
		for _, id := range trace.EventIDs {
			ranked[id] = true
		}
	}
	expect(t, "windows", got, want)
	var rejected []string
	for _, record := range r.Read(r.Rejected) {
		expect(t, "reason", harness.Header(record, "toptrace.reason"), "late")
		rejected = append(rejected, harness.Header(record, "toptrace.offset"))
	}
	slices.SortFunc(rejected, func(a, b string) int { return strings.Compare(fmt.Sprintf("%9s", a), fmt.Sprintf("%9s", b)) })
	expect(t, "late offsets", fmt.Sprint(rejected), fmt.Sprint(late))
	expect(t, "some are late", len(late) > 0, true)
	expect(t, "ranked + rejected + skipped", len(ranked)+len(rejected)+int(metrics.Sum("toptrace_skipped_total")), len(records))
}
