package logfile

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/internal/realdata"
	"github.com/toptrace/toptrace/ranker"
)

func rank(t *testing.T, c Case, k int) *ranker.Ranking {
	t.Helper()
	trace := make([]ranker.Event, len(c.Events))
	for i, e := range c.Events {
		for _, a := range e.Activities {
			trace[i] = append(trace[i], ranker.Alternative(a))
		}
	}
	ranking, err := ranker.TopK(trace, k)
	if err != nil {
		t.Fatal(err)
	}
	return ranking
}

func TestIKEALogsGiveTheExpectedRankings(t *testing.T) {
	for _, name := range []string{"c3d-dev3", "i3d-dev2", "resnet50-dev3"} {
		t.Run(name, func(t *testing.T) {
			var want struct {
				Traces map[string]struct {
					Best             []string
					LogProbabilities []float64 `json:"log_probabilities"`
				}
			}
			data, err := os.ReadFile(realdata.Path(t, "expected/"+name+".json"))
			if err == nil {
				err = json.Unmarshal(data, &want)
			}
			if err != nil {
				t.Fatal(err)
			}
			log, err := Read(realdata.Path(t, "ikea/"+name+".xes.gz"), nil, Options{Warn: func(w string) { t.Error("warning:", w) }})
			if err != nil {
				t.Fatal(err)
			}
			if len(log.Cases) != 116 || log.Events() != 1856 {
				t.Fatalf("%d cases and %d events", len(log.Cases), log.Events())
			}
			for _, c := range log.Cases {
				got, want := rank(t, c, 20), want.Traces[c.ID]
				if !slices.Equal(got.Best(), want.Best) || got.Len() != len(want.LogProbabilities) || c.Events[0].Activity == "" {
					t.Fatalf("case %s: best is %q, want %q; true label %q", c.ID, got.Best(), want.Best, c.Events[0].Activity)
				}
				for i, p := range want.LogProbabilities {
					if math.Abs(got.LogProbability(i)-p) > 1e-9 {
						t.Fatalf("case %s, rank %d: %v, want %v", c.ID, i+1, got.LogProbability(i), p)
					}
				}
			}
		})
	}
}

func TestPublicLogsAreRead(t *testing.T) {
	// The counts of uncertain events come from grep.
	for _, tt := range []struct {
		file                              string
		cases, events, uncertain, warning int
	}{
		{"sepsis.xes.gz", 1050, 15214, 0, 0},
		{"cocomot-small.xes", 1, 2, 2, 2},
		{"cocomot-mixed.xes", 94, 666, 334, 2},
		{"ekga-attributes.xes", 2, 40, 7, 2},
	} {
		t.Run(tt.file, func(t *testing.T) {
			var warnings []string
			log, err := Read(realdata.Path(t, "xes/"+tt.file), nil, Options{Warn: func(w string) { warnings = append(warnings, w) }})
			if err != nil {
				t.Fatal(err)
			}
			uncertain := 0
			for _, c := range log.Cases {
				for _, e := range c.Events {
					if len(e.Activities) > 1 {
						uncertain++
					}
				}
			}
			if len(log.Cases) != tt.cases || log.Events() != tt.events || uncertain != tt.uncertain || len(warnings) != tt.warning {
				t.Errorf("%d cases, %d events, %d uncertain, warnings %q", len(log.Cases), log.Events(), uncertain, warnings)
			}
		})
	}
}

func TestMalformedLogNamesItsLine(t *testing.T) {
	_, err := Read(realdata.Path(t, "xes/proved-malformed.xes"), nil, Options{})
	if err == nil || !strings.Contains(err.Error(), "line 2712: the XML is broken") {
		t.Errorf("got %v", err)
	}
}
