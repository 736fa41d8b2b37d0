package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/toptrace/toptrace/schemas"
)

func TestReportDividesWithinEachRepeat(t *testing.T) {
	r := rig{options: &options{Out: t.TempDir()}}
	// The ratio of the medians would be 0.5 and meet the target.
	for _, rates := range [][2]float64{{40, 100}, {100, 400}, {180, 200}} {
		r.figures.add("w", finalsOnly, reading{eventRate, rates[0]}, reading{peakMemory, 50})
		r.figures.add("w", floor, reading{eventRate, rates[1]})
		r.figures.add("w", peer, reading{peakMemory, 250})
	}
	var page strings.Builder
	if err := r.report(&page); err != nil {
		t.Fatal(err)
	}
	for _, row := range []string{"| w | 0.4 (0.25–0.9) | ≥ 0.5 | missed |", "| w | 0.2 (0.2–0.2) | ≤ 0.25 | met |"} {
		if !strings.Contains(page.String(), row) {
			t.Errorf("no row %q in\n%s", row, &page)
		}
	}
	if got := len(r.figures.judge(r.targets())); got != 2 {
		t.Errorf("%d targets were judged, and 2 measured", got)
	}
	for _, name := range []string{"results.md", "figures.csv", "targets.csv", "targets.svg", "targets.png"} {
		if _, err := os.Stat(filepath.Join(r.Out, name)); err != nil {
			t.Error(err)
		}
	}
}

func TestLatencyIsNotJudgedBelowItsLoad(t *testing.T) {
	for reached, want := range map[float64]string{0.99: "met", 0.5: "overloaded"} {
		var f figures
		f.add("w", withUpdates, reading{tailLatency, 300}, reading{loadReached, 1})
		f.add("w", floor, reading{tailLatency, 200}, reading{loadReached, reached})
		if got := f.judge(new(options).targets())[0].verdict(); got != want {
			t.Errorf("at %v of the load the verdict is %s, want %s", reached, got, want)
		}
	}
}

func TestOneResultStopsEveryEventThatItCovers(t *testing.T) {
	at := func(millis int64) time.Time { return time.UnixMilli(1000 + millis) }
	covering := func(n int) func(int) int { return func(int) int { return n } }
	watch := newStopwatch()
	for _, due := range []time.Time{{}, at(0), at(125), at(250)} {
		watch.sent(probeEvery, due)
	}
	watch.sent(probeEvery+1, at(0))
	watch.finish()
	if watch.seen(probeEvery, covering(3), at(500)) || watch.seen(probeEvery, covering(3), at(600)) {
		t.Error("done with an event unanswered")
	}
	if !watch.seen(probeEvery, covering(4), at(1000)) || !slices.Equal(watch.millis, []float64{500, 375, 750}) {
		t.Errorf("%d events wait, and the latencies are %v", watch.waiting, watch.millis)
	}
}

func TestSameRankingAllowsOnlyRounding(t *testing.T) {
	ranking := func(logProbability float64, activity string) *schemas.TraceRanking {
		return &schemas.TraceRanking{Ranking: schemas.Ranking{Realizations: []schemas.Realization{
			{LogProbability: logProbability, Changes: []schemas.Change{{Position: 2, Activity: activity}}},
		}}}
	}
	base := ranking(-1, "A")
	if !sameRanking(base, ranking(-1-1e-12, "A")) {
		t.Error("rounding counts as a difference")
	}
	if sameRanking(base, ranking(-1-1e-6, "A")) || sameRanking(base, ranking(-1, "B")) {
		t.Error("a difference goes unseen")
	}
}
