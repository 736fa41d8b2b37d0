package e2e

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/test/harness"
)

// morning lies on a boundary of hourly log windows.
var morning = time.Date(2024, 5, 1, 9, 0, 0, 0, time.UTC)

type odds map[string]float64

// event is an input record as a user would write it.
type event struct {
	ID         string    `json:"id"`
	Case       string    `json:"case"`
	Timestamp  time.Time `json:"timestamp"`
	Activities odds      `json:"activities"`
	Last       bool      `json:"last,omitempty"`
}

func eventAt(name, id string, at time.Time) event {
	return event{ID: id, Case: name, Timestamp: at, Activities: odds{"A": 0.7, "B": 0.3}}
}

func (e event) last() event {
	e.Last = true
	return e
}

func (e event) json() []byte {
	data, err := json.Marshal(e)
	if err != nil {
		panic(err)
	}
	return data
}

// hospital is the paper's case.
func hospital(name string, start time.Time) []event {
	return []event{
		{"1", name, start, odds{"H": 1}, false},
		{"2", name, start.Add(time.Millisecond), odds{"L": 0.7, "S": 0.3}, false},
		{"3", name, start.Add(2 * time.Millisecond), odds{"I": 0.6, "O": 0.4}, true},
	}
}

const hospitalRules = "Not Succession[L, O]\nNot Succession[S, I]\n"

// interleaved returns cases that run side by side, in time order, with no two
// probabilities equal. A case begins every step, and has an event every third.
func interleaved(cases, length int, step time.Duration) []event {
	random := rand.New(rand.NewPCG(uint64(cases), uint64(length)))
	var events []event
	for tick := range cases + 3*length {
		for i := range length {
			if c := tick - 3*i; c >= 0 && c < cases {
				a, b := 0.1+0.4*random.Float64(), 0.1+0.3*random.Float64()
				events = append(events, event{fmt.Sprint(i), fmt.Sprint("case-", c), morning.Add(time.Duration(tick) * step), odds{"A": a, "B": b, "C": 1 - a - b}, i == length-1})
			}
		}
	}
	return events
}

func raw(key, value string) *kgo.Record {
	return &kgo.Record{Key: []byte(key), Value: []byte(value), Partition: harness.ByKey}
}

// keyed places events by the hash of their case.
func keyed(events ...event) []*kgo.Record { return onPartition(harness.ByKey, events...) }

func onPartition(partition int32, events ...event) []*kgo.Record {
	records := make([]*kgo.Record, len(events))
	for i, e := range events {
		records[i] = &kgo.Record{Key: []byte(e.Case), Value: e.json(), Partition: partition}
	}
	return records
}

// withInput returns a rig whose input topic exists.
func withInput(r *harness.Rig, partitions int32) *harness.Rig {
	r.T.Helper()
	r.CreateTopic(r.Input, partitions)
	return r
}

func writeFile(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	harness.Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func jsonLines(t testing.TB, events []event) string {
	t.Helper()
	var lines strings.Builder
	for _, e := range events {
		lines.Write(append(e.json(), '\n'))
	}
	return writeFile(t, "events.jsonl", lines.String())
}

// offline is what `rank` makes of events with the same windows as `run`. The
// flags must name the windows.
func offline(t testing.TB, events []event, flags ...string) harness.Outcome {
	t.Helper()
	return harness.Rank(t, jsonLines(t, events), flags...)
}

func expect[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %.2000s, want %.2000s", what, fmt.Sprintf("%+v", got), fmt.Sprintf("%+v", want))
	}
}

func expectText(t testing.TB, got string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			t.Errorf("%q is missing from:\n%.3000s", want, got)
		}
	}
}

// members tells final traces as "case: id id".
func members(o harness.Outcome) (told []string) {
	for _, trace := range o.Traces {
		told = append(told, trace.Case+": "+strings.Join(trace.EventIDs, " "))
	}
	return told
}

func reasons(r *harness.Rig) (all []string) {
	r.T.Helper()
	for _, record := range r.Read(r.Rejected) {
		all = append(all, harness.Header(record, "toptrace.reason"))
	}
	return all
}

func awaitFinal(r *harness.Rig, p *harness.Process) (o harness.Outcome) {
	r.T.Helper()
	p.Await("a final trace", func() bool {
		o = r.Outcome()
		return len(o.Traces) > 0
	})
	return o
}

// expectPaperTable checks a ranking of the hospital case against the paper.
func expectPaperTable(t testing.TB, trace schemas.TraceRanking) {
	t.Helper()
	var rows []string
	for _, r := range trace.Realizations {
		activities := append([]string(nil), trace.Best...)
		for _, change := range r.Changes {
			activities[change.Position] = change.Activity
		}
		rows = append(rows, fmt.Sprintf("%s %.6g", strings.Join(activities, ""), r.Probability))
	}
	expect(t, "the ranking of "+trace.Case, rows, []string{"HLI 0.42", "HLO 0.28", "HSI 0.18", "HSO 0.12"})
}
