package harness

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/toptrace/toptrace/schemas"
)

// Outcome is what a run comes to, with pages joined.
type Outcome struct {
	// Traces holds the final rankings, by case and then by start.
	Traces []schemas.TraceRanking
	// Logs holds each window's highest revision, by start.
	Logs []schemas.LogRanking
}

// Outcome reads the rig's trace and log rankings.
func (r *Rig) Outcome() Outcome {
	r.T.Helper()
	return OutcomeOf(r.T, r.ReadTraces(), r.ReadLogs())
}

// Rank returns what `processor rank` makes of a file.
func Rank(t testing.TB, file string, flags ...string) Outcome {
	t.Helper()
	return Start(t, append([]string{"rank", file, "--format", "json"}, flags...)...).Exits(0).Outcome()
}

// Outcome reads what the process printed with --format json.
func (p *Process) Outcome() Outcome {
	p.t.Helper()
	traces, logs := Parse(p.t, p.Stdout())
	return OutcomeOf(p.t, traces, logs)
}

// OutcomeOf fails the test if a window has two final rankings, if a log's
// revisions do not rise, or if pages are out of order.
func OutcomeOf(t testing.TB, traces []schemas.TraceRanking, logs []schemas.LogRanking) Outcome {
	t.Helper()
	finals := map[string]schemas.TraceRanking{}
	for _, page := range traces {
		key := fmt.Sprintf("case %q at %v", page.Case, page.WindowStart)
		whole, seen := finals[key]
		switch {
		case !page.Final:
			continue
		case page.Page > 1:
			join(t, key, &whole.Ranking, &page.Ranking)
		case seen:
			t.Fatalf("%s has two final rankings, of %.300s and %.300s", key, fmt.Sprint(whole.EventIDs), fmt.Sprint(page.EventIDs))
		default:
			whole = page
		}
		finals[key] = whole
	}
	newest := map[schemas.Time]schemas.LogRanking{}
	for _, page := range logs {
		whole, seen := newest[page.WindowStart]
		switch {
		case page.Page > 1:
			join(t, "the log at "+page.WindowStart.String(), &whole.Ranking, &page.Ranking)
		case seen && page.Revision <= whole.Revision:
			t.Fatalf("the log at %v has revision %d after %d", page.WindowStart, page.Revision, whole.Revision)
		default:
			whole = page
		}
		newest[page.WindowStart] = whole
	}
	return Outcome{
		slices.SortedFunc(maps.Values(finals), func(a, b schemas.TraceRanking) int {
			return cmp.Or(cmp.Compare(a.Case, b.Case), cmp.Compare(a.WindowStart, b.WindowStart))
		}),
		slices.SortedFunc(maps.Values(newest), func(a, b schemas.LogRanking) int { return cmp.Compare(a.WindowStart, b.WindowStart) }),
	}
}

func join(t testing.TB, name string, whole, page *schemas.Ranking) {
	t.Helper()
	ranks, want := append(slices.Clip(whole.Realizations), page.Realizations...), *whole
	want.Page, want.Realizations = whole.Page+1, page.Realizations
	if !reflect.DeepEqual(&want, page) {
		t.Fatalf("%s: page %d of revision %d does not go on from page %d of revision %d", name, page.Page, page.Revision, whole.Page, whole.Revision)
	}
	whole.Page, whole.Realizations = page.Page, ranks
}

// Events counts the events of the final traces.
func (o Outcome) Events() (events int) {
	for _, trace := range o.Traces {
		events += len(trace.EventIDs)
	}
	return events
}

// Equals fails the test unless two outcomes have the same windows, events and
// ranks. Revisions, pages and closed_by may differ: they depend on the run.
func (o Outcome) Equals(t testing.TB, want Outcome) {
	t.Helper()
	if len(want.Traces) == 0 || len(o.Traces) != len(want.Traces) || len(o.Logs) != len(want.Logs) {
		t.Fatalf("got %d traces and %d logs, want %d and %d, and not none", len(o.Traces), len(o.Logs), len(want.Traces), len(want.Logs))
	}
	for i, g := range o.Traces {
		w := want.Traces[i]
		if g.Case != w.Case || !slices.Equal(g.EventIDs, w.EventIDs) || !slices.Equal(g.Best, w.Best) || g.Fallback != w.Fallback {
			t.Fatalf("got case %q with events %v as %v, want %q with %v as %v", g.Case, g.EventIDs, g.Best, w.Case, w.EventIDs, w.Best)
		}
		sameRanking(t, "case "+g.Case, g.Ranking, w.Ranking)
	}
	for i, g := range o.Logs {
		w := want.Logs[i]
		if g.Traces != w.Traces || g.Events != w.Events {
			t.Fatalf("the log at %v has %d traces and %d events, want %d and %d", g.WindowStart, g.Traces, g.Events, w.Traces, w.Events)
		}
		sameRanking(t, "the log", g.Ranking, w.Ranking)
	}
}

// Near reports whether two numbers agree to nine digits, or nine decimals near 0.
func Near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

func sameRanking(t testing.TB, name string, got, want schemas.Ranking) {
	t.Helper()
	summary := func(r schemas.Ranking) string {
		return fmt.Sprintf("%v to %v, final %t, %d ranks, model %s, distance %d", r.WindowStart, r.WindowEnd, r.Final, len(r.Realizations), r.Model, r.MinDistance)
	}
	if summary(got) != summary(want) {
		t.Fatalf("%s is %s, want %s", name, summary(got), summary(want))
	}
	for i, g := range got.Realizations {
		if w := want.Realizations[i]; g.Rank != i+1 || !Near(g.LogProbability, w.LogProbability) || !slices.Equal(g.Changes, w.Changes) {
			t.Fatalf("%s at %v has %+v, want %+v", name, got.WindowStart, g, w)
		}
	}
	if !Near(got.LogCoverage, want.LogCoverage) || !Near(got.MeanDistance, want.MeanDistance) || !Near(got.Log10Realizations, want.Log10Realizations) {
		got.Realizations, want.Realizations = nil, nil
		t.Fatalf("%s has the measures %+v, want %+v", name, got, want)
	}
}
