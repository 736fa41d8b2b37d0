package ranker_test

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/ranker"
)

// group is a source that can spell out its realizations.
type group struct {
	source     ranker.Source
	activities func(i int) []string
}

func merge(k int, groups []group) group {
	var sources []ranker.Source
	for _, g := range groups {
		sources = append(sources, g.source)
	}
	m := ranker.Merge(k, sources...)
	return group{m, func(i int) (all []string) {
		picks := m.AppendPicks(nil, i)
		for position, g := range groups {
			index := 0
			if len(picks) > 0 && picks[0].Source == position {
				index, picks = picks[0].Index, picks[1:]
			}
			all = append(all, g.activities(index)...)
		}
		return all
	}}
}

// grouping cuts events into runs, each either ranked as a trace or grouped further.
type grouping struct {
	trace []ranker.Event
	runs  []grouping
}

func drawGrouping(t *rapid.T, events []ranker.Event, depth int) (g grouping) {
	for len(events) > 0 {
		size := rapid.IntRange(1, len(events)).Draw(t, "run")
		run := grouping{trace: events[:size]}
		if depth > 0 && rapid.Bool().Draw(t, "nested") {
			run = drawGrouping(t, run.trace, depth-1)
		}
		g.runs, events = append(g.runs, run), events[size:]
	}
	return g
}

// rank asks k how far to go for each trace and each merge.
func (g grouping) rank(t failer, k func() int) group {
	if g.trace != nil {
		r := topK(t, g.trace, k())
		return group{r, r.Activities}
	}
	var groups []group
	for _, run := range g.runs {
		groups = append(groups, run.rank(t, k))
	}
	return merge(k(), groups)
}

func TestMergingInAnyGroupingEqualsRankingAllAtOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		events, k := drawTrace(t, 14, 1<<30), rapid.SampledFrom([]int{500, 40, 7, 2, 1}).Draw(t, "k")
		want := topK(t, events, k)
		got := drawGrouping(t, events, 3).rank(t, func() int { return k })
		m := got.source.(*ranker.Merged)
		if m.Len() != want.Len() || m.ExactRanks() != want.Len() || m.Complete() != want.Complete() {
			t.Fatalf("%d ranks, %d exact, complete %v; want %d, all exact, complete %v", m.Len(), m.ExactRanks(), m.Complete(), want.Len(), want.Complete())
		}
		if !near(m.LogCoverage(), want.LogCoverage()) {
			t.Fatalf("LogCoverage is %v, want %v", m.LogCoverage(), want.LogCoverage())
		}
		// Distinct sequences with the right probabilities can differ only within ties.
		seen := map[string]bool{}
		for i := range m.Len() {
			activities, logP := got.activities(i), want.LogProbability(i)
			key := strings.Join(activities, " ")
			if seen[key] || !near(logP, m.LogProbability(i)) || !near(logP, logProbabilityOf(events, activities)) {
				t.Fatalf("rank %d is %v with ln p %v, want a new sequence with %v", i+1, activities, m.LogProbability(i), logP)
			}
			if want.Loss(i) < 512 && m.Loss(i) != want.Loss(i) {
				t.Fatalf("rank %d loses %x, want exactly %x", i+1, m.Loss(i), want.Loss(i))
			}
			seen[key] = true
		}
	})
}

func TestTiesInAMergeGoToTheFirstSourcesBetterRank(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		type combination struct {
			loss  float64
			picks []ranker.Pick
		}
		all := []combination{{}}
		var sources []ranker.Source
		for position := range rapid.IntRange(0, 5).Draw(t, "sources") {
			source := append(listed{0}, rapid.SliceOfN(tyingWeights, 0, 4).Draw(t, "losses")...)
			slices.Sort(source)
			sources = append(sources, source)
			var longer []combination
			for _, c := range all {
				longer = append(longer, c)
				for index := 1; index < len(source); index++ {
					longer = append(longer, combination{c.loss + source[index], append(slices.Clip(c.picks), ranker.Pick{Source: position, Index: index})})
				}
			}
			all = longer
		}
		slices.SortStableFunc(all, func(a, b combination) int { return cmp.Compare(a.loss, b.loss) })
		m := ranker.Merge(len(all), sources...)
		for i, want := range all {
			if got := m.AppendPicks(nil, i); !slices.Equal(got, want.picks) {
				t.Fatalf("rank %d picks %v, want %v", i+1, got, want.picks)
			}
		}
	})
}

func TestExactRanksNeverOverstates(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		events := drawTrace(t, 10, 1<<30)
		g := drawGrouping(t, events, 2)
		got := g.rank(t, func() int { return rapid.SampledFrom([]int{30, 5, 3, 100, 2, 1}).Draw(t, "k") })
		m := got.source.(*ranker.Merged)
		uncut, atOnce := g.rank(t, m.Len), topK(t, events, m.Len())
		if m.ExactRanks() < 1 || m.ExactRanks() > m.Len() || m.Complete() && !atOnce.Complete() {
			t.Fatalf("%d of %d ranks are exact; complete is %v, and %v at once", m.ExactRanks(), m.Len(), m.Complete(), atOnce.Complete())
		}
		for i := range m.ExactRanks() {
			if !slices.Equal(got.activities(i), uncut.activities(i)) || !near(atOnce.LogProbability(i), m.LogProbability(i)) {
				t.Fatalf("rank %d is %v with ln p %v, want %v with %v", i+1, got.activities(i), m.LogProbability(i), uncut.activities(i), atOnce.LogProbability(i))
			}
		}
	})
}

func TestExactRanksEndWhereACutSourceDoes(t *testing.T) {
	cut := topK(t, []ranker.Event{weighted(5, 3, 2.9)}, 2)
	m := ranker.Merge(10, cut, topK(t, []ranker.Event{weighted(5, 4)}, 2))
	// aa, ab, ba; then the hidden ca should come before bb.
	if m.Len() != 4 || m.ExactRanks() != 3 {
		t.Errorf("%d of %d ranks are exact, want 3 of 4", m.ExactRanks(), m.Len())
	}
	if cut.Extend(3); m.ExactRanks() != 3 || m.Complete() {
		t.Errorf("after its source grew, the merge has %d exact ranks and Complete is %v", m.ExactRanks(), m.Complete())
	}
}

// listed is a source from another model, or one read back from storage.
type listed []float64

func (l listed) Len() int                     { return len(l) }
func (l listed) LogProbability(i int) float64 { return -l[i] }
func (l listed) Loss(i int) float64           { return l[i] }
func (l listed) Complete() bool               { return true }

func TestLossesSurviveStorageAsFloats(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		loss := float64(rapid.Int64Range(0, 1<<53-1).Draw(t, "cost")|1) * 0x1p-44
		for _, loss := range []float64{loss, 512 - loss} {
			if got := ranker.Merge(2, listed{0, loss}).Loss(1); got != loss {
				t.Fatalf("a loss of %x came back as %x", loss, got)
			}
		}
	})
}

func TestLossesBeyondTheRangeAreLeftOutAndSaidToBe(t *testing.T) {
	m := ranker.Merge(10, listed{0, 200_000}, listed{0, 200_000, math.Inf(1)})
	if m.Len() != 3 || m.Complete() {
		t.Errorf("%d ranks and Complete is %v, want 3 and false", m.Len(), m.Complete())
	}
}
