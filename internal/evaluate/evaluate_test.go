package evaluate

import (
	"context"
	"encoding/csv"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/toptrace/toptrace/internal/paper"
	"github.com/toptrace/toptrace/internal/simulate"
	"github.com/toptrace/toptrace/ranker"
)

func open(t *testing.T, path string) *os.File {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

func TestRunWritesATableACSVFileAndAPlotForEachSweep(t *testing.T) {
	var cfg Config
	if _, err := kong.Must(&cfg).Parse([]string{"--quick", "--runs=1", "--out", filepath.Join(t.TempDir(), "new")}); err != nil {
		t.Fatal(err)
	}
	var stdout strings.Builder
	var done, total int
	if err := Run(t.Context(), cfg, &stdout, func(d, n int) { done, total = d, n }); err != nil {
		t.Fatal(err)
	}
	if done != 12 || total != 12 {
		t.Errorf("progress ended at %d of %d, want 12 of 12", done, total)
	}
	for name, label := range map[string]string{"k": "K", "events": "events", "alternatives": "alternatives", "beta": "β"} {
		if !strings.Contains(stdout.String(), "Varying "+label+",") {
			t.Errorf("no table for %s in\n%s", name, stdout.String())
		}
		stem := filepath.Join(cfg.Out, "evaluation-"+name)
		rows, err := csv.NewReader(open(t, stem+".csv")).ReadAll()
		if err != nil || len(rows) != 4 || rows[0][0] != name {
			t.Fatalf("%s.csv holds %q (%v), want a header and three rows", stem, rows, err)
		}
		if timed := rows[1][7] != ""; timed != (name == "events") || rows[3][7] != "" {
			t.Errorf("%s.csv times brute force on the wrong rows: %q", stem, rows)
		}
		if _, err := png.Decode(open(t, stem+".png")); err != nil {
			t.Errorf("%s.png: %v", stem, err)
		}
	}
}

func TestMeasuresMatchThePapersFigures(t *testing.T) {
	at := func(events int) point {
		s := setup{log: simulate.Default(), k: 10_000}
		s.log.Events = events
		p, err := measure(t.Context(), s, Config{Runs: 2, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	if got := at(50).coverage; math.Abs(got-0.53) > 0.02 {
		t.Errorf("coverage at 50 events is %v, want about 0.53", got)
	}
	if got := at(100).distance; got < 3 || got > 3.2 {
		t.Errorf("d_avg at the defaults is %v, want just above 3", got)
	}
	if before, spike, after := at(20).distance, at(31).distance, at(50).distance; spike <= max(before, after) {
		t.Errorf("d_avg is %v, %v and %v at 20, 31 and 50 events, want a spike in the middle", before, spike, after)
	}
}

func TestMethodsThatDisagreeAreCaught(t *testing.T) {
	log := simulate.Default()
	ours, err := ranker.TopK(log.Trace(), 5)
	if err != nil {
		t.Fatal(err)
	}
	if agree(ours, paper.TopK(log.Trace(), 4)) == nil {
		t.Error("a shorter ranking agrees")
	}
	if log.Seed++; agree(ours, paper.TopK(log.Trace(), 5)) == nil {
		t.Error("another log's ranking agrees")
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	points := 0
	err := Run(ctx, Config{Out: t.TempDir(), Runs: 1}, io.Discard, func(int, int) { points++; cancel() })
	if !errors.Is(err, context.Canceled) || points != 1 {
		t.Errorf("got %v after %d points, want a cancellation after 1", err, points)
	}
}

func TestBadSettingsNameTheFlag(t *testing.T) {
	for flag, cfg := range map[string]Config{"--runs": {Out: t.TempDir()}, "--out": {Out: "evaluate_test.go", Runs: 1}} {
		if err := Run(t.Context(), cfg, io.Discard, nil); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("%+v: got %v, want an error about %s", cfg, err, flag)
		}
	}
}
