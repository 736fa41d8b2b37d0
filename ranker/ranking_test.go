package ranker_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/internal/paper"
	"github.com/toptrace/toptrace/internal/simulate"
	"github.com/toptrace/toptrace/ranker"
)

func TestThePapersTable(t *testing.T) {
	r := topK(t, []ranker.Event{{{"H", 1}}, {{"L", 0.7}, {"S", 0.3}}, {{"I", 0.6}, {"O", 0.4}}}, 10)
	var got []string
	for i := range r.Len() {
		got = append(got, fmt.Sprintf("%s %.12g", strings.Join(r.Activities(i), ""), math.Exp(r.LogProbability(i))))
	}
	if want := []string{"HLI 0.42", "HLO 0.28", "HSI 0.18", "HSO 0.12"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// checkAgainst holds r to an oracle that may order ties otherwise: the same
// probability at each rank, each one true of a sequence that comes only once.
func checkAgainst(t failer, trace []ranker.Event, r *ranker.Ranking, oracle *paper.Ranking) {
	t.Helper()
	if r.Len() != oracle.Len() {
		t.Fatalf("%d ranks, want %d", r.Len(), oracle.Len())
	}
	seen := map[string]bool{}
	mass, distance := 0.0, 0
	for i := range r.Len() {
		activities, want := r.Activities(i), oracle.LogProbability(i)
		if actual := logProbabilityOf(trace, activities); !near(want, r.LogProbability(i)) || !near(want, actual) {
			t.Fatalf("rank %d, %v, claims ln p = %v and has %v; want %v", i+1, activities, r.LogProbability(i), actual, want)
		}
		key := strings.Join(activities, " ")
		if seen[key] {
			t.Fatalf("rank %d repeats %s", i+1, key)
		}
		seen[key] = true
		mass += math.Exp(want - oracle.LogProbability(0))
		for position, activity := range activities {
			if activity != r.Best()[position] {
				distance++
			}
		}
	}
	if want := oracle.LogProbability(0) + math.Log(mass); !near(r.LogCoverage(), want) {
		t.Fatalf("LogCoverage is %v, want %v", r.LogCoverage(), want)
	}
	if want := float64(distance) / float64(r.Len()); r.MeanDistance() != want {
		t.Fatalf("MeanDistance is %v, want %v", r.MeanDistance(), want)
	}
}

func TestTopKMatchesBruteForceAndThePapersProcedure(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		trace := drawTrace(t, 12, 2000)
		all, err := paper.BruteForce(trace, math.MaxInt)
		if err != nil {
			t.Fatal(err)
		}
		checkAgainst(t, trace, topK(t, trace, math.MaxInt), all)

		k := rapid.IntRange(1, all.Len()+2).Draw(t, "k")
		r := topK(t, trace, k)
		checkAgainst(t, trace, r, paper.TopK(trace, k))
		if r.Complete() != (k >= all.Len()) {
			t.Fatalf("Complete is %v with %d of %d realizations", r.Complete(), r.Len(), all.Len())
		}
		if want := math.Log10(float64(all.Len())); !near(r.Log10Realizations(), want) {
			t.Fatalf("Log10Realizations is %v, want %v", r.Log10Realizations(), want)
		}
	})
}

// These have enough candidates at a time to leave the heap for the radix buckets.
func TestLargeRankingsMatchThePapersProcedure(t *testing.T) {
	for name, trace := range map[string][]ranker.Event{
		"paper's defaults": simulate.Default().Trace(),
		"nearly even":      simulate.Config{Events: 25, Cases: 1, Uncertain: 1, Alternatives: 4, Beta: 1}.Trace(),
		"very skewed":      simulate.Config{Events: 20, Cases: 1, Uncertain: 1, Alternatives: 3, Beta: 1e-40}.Trace(),
		"wide":             simulate.Config{Events: 2, Cases: 1, Uncertain: 1, Alternatives: 300, Beta: 0.97}.Trace(),
		"all ties":         repeat(20, weighted(1, 1, 1)),
		"rounded":          repeat(8, weighted(7, 2, 1), weighted(6, 4), weighted(5, 5)),
	} {
		t.Run(name, func(t *testing.T) {
			const k = 20_000
			checkAgainst(t, trace, topK(t, trace, k), paper.TopK(trace, k))
		})
	}
}

func checkDocumentedOrder(t failer, trace []ranker.Event) {
	t.Helper()
	order := documentedOrder(trace)
	r := topK(t, trace, len(order))
	for i, want := range order {
		if got := r.Activities(i); !slices.Equal(got, want) {
			t.Fatalf("rank %d is %v, want %v", i+1, got, want)
		}
	}
}

func TestTiesFollowTheDocumentedRule(t *testing.T) {
	t.Run("by hand", func(t *testing.T) {
		r := topK(t, []ranker.Event{{{"z", 2}, {"a", 1}}, {{"y", 2}, {"c", 1}, {"b", 1}}}, 6)
		for i, want := range []string{"zy", "zb", "zc", "ay", "ab", "ac"} {
			if got := strings.Join(r.Activities(i), ""); got != want {
				t.Errorf("rank %d is %s, want %s", i+1, got, want)
			}
		}
	})
	t.Run("random", rapid.MakeCheck(func(t *rapid.T) {
		trace := drawTrace(t, 12, 2000)
		if !oddsAreFinite(trace) {
			t.Skip()
		}
		checkDocumentedOrder(t, trace)
	}))
	t.Run("large", func(t *testing.T) {
		checkDocumentedOrder(t, repeat(9, weighted(1, 1, 1)))
		checkDocumentedOrder(t, repeat(4, weighted(4, 2, 1), weighted(1, 2), weighted(3, 3)))
	})
}

func TestALongTraceKeepsAFiniteLogarithm(t *testing.T) {
	r := topK(t, repeat(50_000, weighted(0.6, 0.4)), 2)
	if want := 49_999*math.Log(0.6) + math.Log(0.4); !near(r.LogProbability(1), want) {
		t.Errorf("rank 2 has ln p = %v, want %v", r.LogProbability(1), want)
	}
	if want := 50_000 * math.Log10(2); !near(r.Log10Realizations(), want) {
		t.Errorf("Log10Realizations is %v, want %v", r.Log10Realizations(), want)
	}
}

func firstOf(r *ranker.Ranking, k int) (all []ranker.Realization) {
	for realization := range r.All() {
		if all = append(all, realization); len(all) == k {
			break
		}
	}
	return all
}

func TestAReusedRankingEqualsAFreshOne(t *testing.T) {
	var reused ranker.Ranking
	rapid.Check(t, func(t *rapid.T) {
		if rapid.Bool().Draw(t, "after an error") && reused.Reset([]ranker.Event{weighted(1, 2), {}}) == nil {
			t.Fatal("an empty event was accepted")
		}
		trace, k := drawTrace(t, 30, 1<<40), rapid.SampledFrom([]int{1, 10, 300, 2000}).Draw(t, "k")
		untouched := fmt.Sprint(trace)
		if err := reused.Reset(trace); err != nil {
			t.Fatal(err)
		}
		reused.Extend(k / 2)
		if got, want := firstOf(&reused, k), firstOf(topK(t, trace, k), k); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
		if fmt.Sprint(trace) != untouched {
			t.Fatal("ranking changed the trace")
		}
	})
}

func TestRanksFoundOutliveTheTrace(t *testing.T) {
	trace := []ranker.Event{weighted(1, 2, 3)}
	r := topK(t, trace, 3)
	clear(trace[0])
	if got := fmt.Sprint(r.Activities(0), r.Activities(1), r.Activities(2)); got != "[c] [b] [a]" {
		t.Errorf("got %s, want [c] [b] [a]", got)
	}
}

func TestRanksDoNotAllocate(t *testing.T) {
	const k = 10_000
	trace := threeWay(1000)
	var r ranker.Ranking
	var changes []ranker.Change
	reuse := func() {
		if err := r.Reset(trace); err != nil {
			t.Fatal(err)
		}
		r.Extend(k)
		for i := range k {
			changes = r.AppendChanges(changes[:0], i)
		}
	}
	if got := testing.AllocsPerRun(3, reuse); got != 0 {
		t.Errorf("a reused ranking allocates %v times", got)
	}
	if got := testing.AllocsPerRun(3, func() { topK(t, trace, k) }); got > k/100 {
		t.Errorf("a fresh ranking of %d ranks allocates %v times", k, got)
	}
}

func TestBadInputNamesTheEvent(t *testing.T) {
	for _, bad := range []ranker.Event{
		{}, weighted(0, 0), weighted(1, -0.1), weighted(1, math.NaN()), weighted(1, math.Inf(1)), weighted(1.5e308, 1.5e308),
	} {
		if _, err := ranker.TopK([]ranker.Event{weighted(1), bad}, 1); err == nil || !strings.Contains(err.Error(), "event 1") {
			t.Errorf("%v: got %v, want an error about event 1", bad, err)
		}
	}
	if _, err := ranker.TopK(nil, 0); err == nil {
		t.Error("k = 0 was accepted")
	}
}
