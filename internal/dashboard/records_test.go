package dashboard

import (
	"testing"
	"time"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/schemas"
)

func TestWhatATraceRecordReplaces(t *testing.T) {
	for name, c := range map[string]struct {
		records []any
		events  string
		final   string
	}{
		"its own start":        {[]any{open("x", 1, "a"), open("x", 1, "ab"), final("x", 1, "ab")}, "[2]", "[true]"},
		"a start that moved":   {[]any{open("x", 5, "b"), open("x", 1, "ab", 5)}, "[2]", "[false]"},
		"two joined windows":   {[]any{open("x", 1, "a"), open("x", 9, "c"), open("x", 1, "abc", 9)}, "[3]", "[false]"},
		"not another window":   {[]any{open("x", 9, "bc"), open("x", 1, "a")}, "[1 2]", "[false false]"},
		"not a final":          {[]any{final("x", 5, "a"), open("x", 1, "bc", 5)}, "[2 1]", "[false true]"},
		"not a limit's final":  {[]any{final("x", 1, "ab"), open("x", 1, "c"), final("x", 1, "c")}, "[2 1]", "[true true]"},
		"itself after a reset": {[]any{final("x", 1, "ab"), open("x", 1, "a"), final("x", 1, "ab")}, "[2]", "[true]"},
		"not another case":     {[]any{open("x", 1, "a"), open("X", 1, "ab")}, "[1]", "[false]"},
	} {
		t.Run(name, func(t *testing.T) {
			d := empty().feed(c.records...)
			d.expect(t, "case?case=x", "windows.events", c.events)
			d.expect(t, "case?case=x", "windows.final", c.final)
		})
	}
}

func TestFindingAWindow(t *testing.T) {
	d := empty().feed(final("x", 1, "ab"), final("x", 1, "cd"), open("x", 7, "ef", 9))
	d.expect(t, "case?case=x", "ranking.best", "[E F]")
	d.expect(t, "case?case=x&"+at(9), "ranking.best", "[E F]")
	d.expect(t, "case?case=x&"+at(1), "ranking.best", "[C D]")
	d.expect(t, "case?case=x&event_id=b&"+at(1), "ranking.best", "[A B]")
}

func TestTracePagesAreJoined(t *testing.T) {
	page := func(events string, n, from, to int) *schemas.TraceRanking {
		r := open("x", 1, events)
		r.Page, r.Pages, r.Realizations = n, 3, ranks(from, to)
		return r
	}
	// Reading may begin in the middle of a ranking.
	d := empty().feed(page("a", 3, 5, 6))
	d.expect(t, "cases", "matched", "0")
	d.feed(page("ab", 1, 1, 2), page("ab", 2, 3, 4), page("ab", 2, 3, 4), page("a", 3, 5, 6))
	d.expect(t, "case?case=x", "ranking.realizations.rank", "[1 2 3 4]")
	d.feed(page("ab", 3, 5, 10_000))
	d.expect(t, "case?case=x&ranks=5", "ranking.realizations.rank", "[1 2 3 4 5]")
	d.expect(t, "case?case=x", "ranks", "10000")
	d.expect(t, "case?case=x", "ranks_held", "1000")
	d.expect(t, "case?case=x", "ranking.pages", "1")
}

func TestTheHighestLogRevisionWins(t *testing.T) {
	d := empty().feed(logPage(1, 7, 1, ranks(1, 2)), logPage(1, 6, 1, ranks(1, 1)), logPage(1, 6, 2, ranks(2, 9)), logPage(1, 7, 2, ranks(3, 3)))
	d.expect(t, "log", "ranking.realizations.rank", "[1 2 3]")
	d.feed(logPage(2, 5, 1, ranks(1, 2)), logPage(1, 8, 1, ranks(1, 1)))
	d.expect(t, "logs", "items.revision", "[5 8]")
	d.expect(t, "log?"+at(1), "ranks", "1")
	d.expect(t, "log", "ranking.revision", "5")
}

func TestALogSaysWhatItsChangesReplace(t *testing.T) {
	changes := []schemas.Change{{Case: "x", WindowStart: 1, EventID: "b", Position: 1}, {Case: "gone"}, {Case: "x", WindowStart: 1, EventID: "z", Position: 7}}
	d := empty().feed(final("x", 1, "ab"), logPage(0, 1, 1, []schemas.Realization{{Changes: changes}, {Changes: changes[:1]}}))
	d.expect(t, "log", "best.activity", "[B]")
}

func TestAlertsFollowTheirRuleAndWindow(t *testing.T) {
	d := empty().feed(alert("x", 5, "R", schemas.Raised), alert("x", 5, "any", schemas.Raised), alert("x", 90, "R", schemas.Raised))
	d.expect(t, "case?case=x&"+at(5), "ranking", "<nil>")
	d.expect(t, "case?case=x&"+at(5), "alerts.alert.rule", "[R any]")

	d.feed(open("x", 1, "ab", 5))
	d.expect(t, "case?case=x", "alerts.alert.rule", "[R any]")

	d.feed(alert("x", 1, "R", schemas.Cleared, 5), alert("x", 1, "any", schemas.Confirmed, 5), final("x", 1, "ab", 5))
	d.expect(t, "alerts", "items.alert.state", "[raised confirmed cleared]")
	d.expect(t, "alerts?hidden=true", "items.alert.state", "[raised confirmed]")
	d.expect(t, "alerts?state=cleared", "items.alert.rule", "[R]")
	d.expect(t, "case?case=x", "alerts.alert.state", "[confirmed cleared]")
	d.expect(t, "cases", "items.alert.rule", "[any]")
}

func TestAWitnessIsAlignedOnlyWhenItsEventsAreKnown(t *testing.T) {
	raised := alert("x", 1, "R", schemas.Raised)
	raised.EventID, raised.Witness = "c", &schemas.Witness{Activities: []string{"A", "Z"}}
	d := empty().feed(raised)
	d.expect(t, "alerts", "items.best", "[<nil>]")
	d.feed(open("x", 1, "acd")).expect(t, "alerts", "items.best", "[[A C]]")
	d.feed(open("x", 1, "abcd")).expect(t, "alerts", "items.best", "[<nil>]")
}

func TestListingCases(t *testing.T) {
	overt := alert("b-1", 1, "R", schemas.Confirmed)
	overt.BestViolates = true
	d := empty().feed(open("B", 1, "a"), final("b-1", 1, "a"), overt, final("long", 1, "abc"), final("short", 1, "ab"), open("B", 1, "ab"))
	d.expect(t, "case", "case", "B")
	d.feed(alert("long", 1, "R", schemas.Confirmed), alert("short", 1, "R", schemas.Confirmed), alert("B", 1, "R", schemas.Cleared))
	d.expect(t, "case", "case", "short")
	for query, want := range map[string]string{
		"": "[short long b-1 B]", "limit=1": "[short]", "q=b": "[B b-1]", "q=O": "[short long]", "final=false": "[B]",
		"alerted=true": "[short long b-1]", "alerted=false": "[B]", "hidden=true": "[short long]", "alerted=true&hidden=false": "[b-1]",
	} {
		d.expect(t, "cases?"+query, "items.case", want)
	}
	d.expect(t, "cases?limit=1", "matched", "4")
}

func TestTheRateCountsEachEventOnceWhenItWasWritten(t *testing.T) {
	s := newStore()
	for _, r := range []struct {
		age   time.Duration
		trace *schemas.TraceRanking
	}{
		{30 * time.Second, open("x", 5, "b")}, {2 * time.Second, open("x", 9, "de")}, {2 * time.Second, open("x", 1, "abcde", 5, 9)},
		{time.Second, final("x", 1, "abcde", 5, 9)}, {63 * time.Second, final("old", 1, "abcdefgh")},
	} {
		s.add(results.Message{Trace: r.trace, Written: noon.Add(-r.age)}, noon)
	}
	got := s.status(Source{}, noon)
	if got.EventsPerSecond != 0.4 || got.EventsBySecond[30] != 1 || got.EventsBySecond[58] != 4 || *got.LastWrittenAt != schemas.TimeOf(noon.Add(-time.Second)) {
		t.Errorf("rate %v, by second %v, last %v", got.EventsPerSecond, got.EventsBySecond, got.LastWrittenAt)
	}
	if later := s.status(Source{}, noon.Add(time.Minute)); later.EventsPerSecond != 0 {
		t.Errorf("a quiet minute later the rate is %v", later.EventsPerSecond)
	}
}
