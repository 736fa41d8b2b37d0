package faults

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/test/harness"
)

// checkResults holds what a disturbed group has committed to three references:
// an undisturbed run on the same input topic, the input itself, and `rank`.
func checkResults(t *testing.T, brokers, group string, runFlags, rankFlags []string) {
	disturbed, calm := harness.On(t, brokers), harness.On(t, brokers)
	disturbed.Name(group)
	calm.Input = disturbed.Input
	calmRun := calm.RunOnce(append(slices.Clip(runFlags), "--emit", "final")...)

	traces := disturbed.ReadTraces()
	got, want := harness.OutcomeOf(t, traces, disturbed.ReadLogs()), calm.Outcome()
	got.Equals(t, want)
	for i, g := range got.Traces {
		if w := want.Traces[i]; g.ClosedBy != w.ClosedBy || !slices.Equal(g.Replaces, w.Replaces) {
			t.Fatalf("case %q is closed by %s and replaces %v, want %s and %v", g.Case, g.ClosedBy, g.Replaces, w.ClosedBy, w.Replaces)
		}
	}
	checkRevisions(t, traces)

	alerts, rejected := disturbed.Read(disturbed.Alerts), disturbed.Read(disturbed.Rejected)
	sameRecords(t, "alerts", alerts, calm.Read(calm.Alerts), func(r *kgo.Record) string { return string(r.Key) })
	sameRecords(t, "rejected records", rejected, calm.Read(calm.Rejected), origin)

	input := disturbed.Read(disturbed.Input)
	accepted, skipped := accountFor(t, input, rejected, got)
	calmRun.Exits(0, fmt.Sprintf("events=%d rejected=%d skipped=%d ", got.Events(), len(rejected), skipped))

	file := filepath.Join(t.TempDir(), "accepted.jsonl")
	harness.Check(t, os.WriteFile(file, bytes.Join(accepted, []byte("\n")), 0o600))
	got.Equals(t, harness.Rank(t, file, rankFlags...))

	t.Logf("%d input records = %d ranked + %d rejected + %d skipped; %d traces, %d log windows, %d alerts",
		len(input), got.Events(), len(rejected), skipped, len(got.Traces), len(got.Logs), len(alerts))
	checkVariety(t, got, harness.Decode[schemas.Alert](t, alerts), rejected)
}

// checkRevisions fails if a reader would see a window go back, or live on after its final ranking.
func checkRevisions(t *testing.T, traces []schemas.TraceRanking) {
	t.Helper()
	type window struct {
		name  string
		start schemas.Time
	}
	latest := map[window]*schemas.TraceRanking{}
	for i := range traces {
		r := &traces[i]
		w := window{r.Case, r.WindowStart}
		if before := latest[w]; before != nil && (before.Final || r.Revision <= before.Revision) {
			t.Fatalf("case %q at %v has revision %d after %d (final: %t)", r.Case, r.WindowStart, r.Revision, before.Revision, before.Final)
		}
		for _, start := range r.Replaces {
			if former := (window{r.Case, start}); latest[former] != nil && !latest[former].Final {
				delete(latest, former)
			}
		}
		latest[w] = r
	}
	for _, r := range latest {
		if !r.Final {
			t.Fatalf("no final ranking replaces revision %d of case %q at %v", r.Revision, r.Case, r.WindowStart)
		}
	}
}

func origin(rejected *kgo.Record) string {
	return harness.Header(rejected, "toptrace.partition") + "/" + harness.Header(rejected, "toptrace.offset")
}

// sameRecords compares two topics byte for byte, and in order within each subject.
func sameRecords(t *testing.T, what string, got, want []*kgo.Record, subject func(*kgo.Record) string) {
	t.Helper()
	bySubject := func(records []*kgo.Record) map[string]string {
		texts := map[string]string{}
		for _, r := range records {
			texts[subject(r)] += fmt.Sprintf("%s %s %s\n", r.Key, r.Value, harness.Header(r, "toptrace.reason"))
		}
		return texts
	}
	if len(got) != len(want) {
		t.Errorf("got %d %s, want %d", len(got), what, len(want))
	}
	have := bySubject(got)
	for name, text := range bySubject(want) {
		if have[name] != text {
			t.Fatalf("the %s of %s are\n%.3000s\nwant\n%.3000s", what, name, have[name], text)
		}
	}
}

// accountFor finds each input record in exactly one place, and returns those that are in traces.
func accountFor(t *testing.T, input, rejected []*kgo.Record, outcome harness.Outcome) (accepted [][]byte, skipped int) {
	t.Helper()
	refused := map[string]*kgo.Record{}
	for _, r := range rejected {
		refused[origin(r)] = r
	}
	unclaimed := map[[2]string]int{}
	for _, trace := range outcome.Traces {
		for _, id := range trace.EventIDs {
			unclaimed[[2]string{trace.Case, id}]++
		}
	}
	seen := map[string]bool{}
	for _, r := range input {
		place := fmt.Sprintf("%d/%d", r.Partition, r.Offset)
		switch copied := refused[place]; {
		case copied != nil:
			if !bytes.Equal(copied.Key, r.Key) || !bytes.Equal(copied.Value, r.Value) {
				t.Fatalf("the input at %s is %q, and was rejected as %q", place, r.Value, copied.Value)
			}
		case r.Value == nil || seen[string(r.Value)]:
			skipped++
		default:
			var e event
			err := json.Unmarshal(r.Value, &e)
			name := [2]string{e.Case, e.ID}
			if err != nil || unclaimed[name] != 1 {
				t.Fatalf("the input at %s is not rejected, and is in %d traces: %s", place, unclaimed[name], r.Value)
			}
			delete(unclaimed, name)
			seen[string(r.Value)], accepted = true, append(accepted, r.Value)
		}
	}
	if outcome.Events()+len(rejected)+skipped != len(input) {
		t.Fatalf("%d ranked + %d rejected + %d skipped, of %d input records", outcome.Events(), len(rejected), skipped, len(input))
	}
	return accepted, skipped
}

// checkVariety guards against a feed that has become too tame to prove anything.
func checkVariety(t *testing.T, outcome harness.Outcome, alerts []schemas.Alert, rejected []*kgo.Record) {
	t.Helper()
	seen := map[string]int{}
	for _, trace := range outcome.Traces {
		seen[trace.ClosedBy]++
		if len(trace.EventIDs) >= 100 {
			seen["long"]++
		}
		if len(trace.Replaces) > 0 {
			seen["moved"]++
		}
	}
	for _, alert := range alerts {
		seen[alert.State]++
	}
	for _, r := range rejected {
		seen[harness.Header(r, "toptrace.reason")]++
	}
	for name := range strings.FieldsSeq("last gap end long moved raised confirmed cleared malformed invalid late future conflict unkeyed") {
		if seen[name] == 0 {
			t.Errorf("nothing was %q, among %v", name, slices.Sorted(maps.Keys(seen)))
		}
	}
}
