package export

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/internal/logfile"
	"github.com/toptrace/toptrace/schemas"
)

func trace(caseID string, start schemas.Time, best ...string) Trace {
	t := Trace{Case: caseID, WindowStart: start, Best: best}
	for i := range best {
		t.EventIDs, t.Timestamps = append(t.EventIDs, fmt.Sprint("e", i)), append(t.Timestamps, start+schemas.Time(i))
	}
	return t
}

func logOf(traces []Trace, realizations ...schemas.Realization) *schemas.LogRanking {
	return &schemas.LogRanking{Ranking: ranking(realizations...), Traces: int64(len(traces))}
}

func export(dir string, traces []Trace, logs ...*schemas.LogRanking) ([]string, error) {
	folder, err := OpenFolder(dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	for _, log := range logs {
		if err := folder.Write(log, traces); err != nil {
			return nil, err
		}
	}
	return folder.Commit()
}

func listing(t *testing.T, dir string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestExportReadsBack(t *testing.T) {
	const markup = "<a href=\"x\">&amp;\n'é😀"
	later := nine + 60e6
	traces := []Trace{trace("7", nine, "H", schemas.Absent, markup), trace(markup, nine, "a\x01"), trace("7", later, "H", "L")}
	paths, err := export(filepath.Join(t.TempDir(), "new", "folder"), traces, logOf(traces, realization(1, 0.5, 0.5), realization(2, 0.25, 0.75,
		schemas.Change{Case: "7", WindowStart: nine, EventID: "e1", Position: 1, Activity: "S"},
		schemas.Change{Case: "7", WindowStart: later, EventID: "e0", Position: 0, Activity: schemas.Absent})))
	if err != nil || len(paths) != 2 {
		t.Fatal(paths, err)
	}
	for i, want := range [][]string{
		{"7@2024-05-01T09:00:00Z", "e0 H 0", "e2 " + markup + " 2", markup, `e0 a\u0001 0`, "7@2024-05-01T09:01:00Z", "e0 H 60000000", "e1 L 60000001"},
		{"7@2024-05-01T09:00:00Z", "e0 H 0", "e1 S 1", "e2 " + markup + " 2", markup, `e0 a\u0001 0`, "7@2024-05-01T09:01:00Z", "e1 L 60000001"},
	} {
		log, err := logfile.Read(paths[i], nil, logfile.Options{IDColumn: "toptrace:event_id"})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, c := range log.Cases {
			got = append(got, c.ID)
			for _, e := range c.Events {
				got = append(got, fmt.Sprintf("%s %s %d", e.ID, e.Activity, e.Timestamp-nine))
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("rank %d is %q, want %q", i+1, got, want)
		}
	}
	second, _ := os.ReadFile(paths[1])
	for _, want := range []string{`"toptrace:rank" value="2"`, `"toptrace:probability" value="0.25"`, `"toptrace:log_probability" value="-1.386294361`} {
		if !strings.Contains(string(second), want) {
			t.Errorf("rank 2 lacks %s", want)
		}
	}
}

func TestTraceNamesAreDistinct(t *testing.T) {
	const taken = "a@1970-01-01T00:00:00Z"
	if got := traceNames([]Trace{{Case: "a"}, {Case: "a"}, {Case: taken}}); !slices.Equal(got, []string{taken + "~2", taken + "~3", taken}) {
		t.Error(got)
	}
}

func TestFolderHoldsOneWholeExport(t *testing.T) {
	dir, traces := t.TempDir(), []Trace{trace("1", nine, "H")}
	one, two := logOf(traces, realization(1, 0.5, 0.5)), logOf(traces, realization(1, 0.5, 0.5), realization(2, 0.5, 1))
	nextWindow, nextPage := *one, logOf(traces, realization(2, 0.5, 1))
	nextWindow.WindowStart += 700e3
	nextPage.Page = 2
	broken := logOf(traces, realization(1, 0.5, 0.5), realization(2, 0.5, 1, schemas.Change{Case: "other"}))
	const first, second, mine = "log-20240501T090000Z-rank-0001.xes", "log-20240501T090000Z-rank-0002.xes", "log-20240501T090000Z-rank-0003.xes"
	if err := errors.Join(os.WriteFile(filepath.Join(dir, mine), []byte("<log/>"), 0o600), os.Mkdir(filepath.Join(dir, stagingPrefix+"killed"), 0o700)); err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		name  string
		logs  []*schemas.LogRanking
		fails string
		want  []string
	}{
		{"two windows", []*schemas.LogRanking{two, &nextWindow}, "", []string{"log-20240501T090000.7Z-rank-0001.xes", first, second, mine}},
		{"a revision with fewer ranks", []*schemas.LogRanking{two, one}, "", []string{first, mine}},
		{"a failure", []*schemas.LogRanking{broken}, "no trace", []string{first, mine}},
		{"pages", []*schemas.LogRanking{one, nextPage}, "", []string{first, second, mine}},
		{"a user's file in the way", []*schemas.LogRanking{logOf(traces, realization(3, 1, 1))}, "in the way", []string{first, second, mine}},
		{"traces missing", []*schemas.LogRanking{logOf(nil, realization(1, 1, 1))}, "were given", []string{first, second, mine}},
	} {
		_, err := export(dir, traces, step.logs...)
		if (err != nil) != (step.fails != "") || err != nil && !strings.Contains(err.Error(), step.fails) {
			t.Fatalf("%s: %v", step.name, err)
		}
		if got := listing(t, dir); !slices.Equal(got, step.want) {
			t.Fatalf("%s left %q, want %q", step.name, got, step.want)
		}
	}
	if _, err := OpenFolder(filepath.Join(dir, mine)); err == nil || !strings.Contains(err.Error(), "--export") {
		t.Errorf("a file as the folder: %v", err)
	}
}
