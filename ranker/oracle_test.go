package ranker_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/internal/seeded"
	"github.com/toptrace/toptrace/ranker"
)

func TestMain(m *testing.M) { seeded.Main(m) }

// failer is what *testing.T and *rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

var (
	tyingWeights   = rapid.SampledFrom([]float64{0, 1, 1, 1, 2, 2, 3, 4})
	plainWeights   = rapid.Float64Range(0.01, 1)
	extremeWeights = rapid.SampledFrom([]float64{0, 5e-324, 3e-320, 1e-310, 1e-300, 1e-200, 1e-130, 3e-120, 0.5, 1, 1e300})
	weightStyles   = []*rapid.Generator[float64]{tyingWeights, plainWeights, extremeWeights}
)

// drawTrace draws up to maxEvents events with at most limit realizations.
func drawTrace(t *rapid.T, maxEvents, limit int) []ranker.Event {
	weights := rapid.SampledFrom(weightStyles).Draw(t, "style")
	var trace []ranker.Event
	for range rapid.IntRange(0, maxEvents).Draw(t, "events") {
		size := min(limit, rapid.SampledFrom([]int{2, 3, 1, 4, 9, 10, 40}).Draw(t, "alternatives"))
		limit /= size
		event := make(ranker.Event, size)
		for i := range event {
			event[i] = ranker.Alternative{Activity: fmt.Sprint("a", i), Probability: weights.Draw(t, "weight")}
		}
		if !slices.ContainsFunc(event, func(a ranker.Alternative) bool { return a.Probability > 0 }) {
			event[0].Probability = 1
		}
		trace = append(trace, rapid.Permutation(event).Draw(t, "order"))
	}
	return trace
}

func topK(t failer, trace []ranker.Event, k int) *ranker.Ranking {
	t.Helper()
	r, err := ranker.TopK(trace, k)
	if err != nil {
		t.Fatalf("TopK: %v", err)
	}
	return r
}

// ln is right for subnormal numbers too.
func ln(x float64) float64 { return math.Log2(x) * math.Ln2 }

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-11*max(1, math.Abs(a)) }

// logProbabilityOf computes a sequence's probability from the definition.
func logProbabilityOf(trace []ranker.Event, activities []string) float64 {
	total := 0.0
	for i, event := range trace {
		var chosen, sum float64
		for _, a := range event {
			if sum += a.Probability; a.Activity == activities[i] {
				chosen = a.Probability
			}
		}
		total += ln(chosen) - ln(sum)
	}
	return total
}

// documentedOrder lists all realizations as the package's "Ties" section orders
// them: lexicographically by preference, then stably by integer cost.
func documentedOrder(trace []ranker.Event) [][]string {
	type costed struct {
		activities []string
		cost       int64
	}
	all := []costed{{activities: []string{}}}
	for _, event := range trace {
		event = slices.DeleteFunc(slices.Clone(event), func(a ranker.Alternative) bool { return a.Probability == 0 })
		slices.SortFunc(event, func(a, b ranker.Alternative) int {
			return cmp.Or(cmp.Compare(b.Probability, a.Probability), cmp.Compare(a.Activity, b.Activity))
		})
		var longer []costed
		for _, prefix := range all {
			for _, a := range event {
				cost := int64(math.Round(math.Log(event[0].Probability/a.Probability) * 0x1p44))
				longer = append(longer, costed{append(slices.Clip(prefix.activities), a.Activity), prefix.cost + cost})
			}
		}
		all = longer
	}
	slices.SortStableFunc(all, func(a, b costed) int { return cmp.Compare(a.cost, b.cost) })
	order := make([][]string, len(all))
	for i, c := range all {
		order[i] = c.activities
	}
	return order
}

// oddsAreFinite reports whether documentedOrder can divide the trace's probabilities.
func oddsAreFinite(trace []ranker.Event) bool {
	for _, event := range trace {
		for _, a := range event {
			if a.Probability > 0 && slices.ContainsFunc(event, func(b ranker.Alternative) bool { return math.IsInf(b.Probability/a.Probability, 0) }) {
				return false
			}
		}
	}
	return true
}

// weighted makes an event with the labels a, b, c and so on.
func weighted(weights ...float64) ranker.Event {
	event := make(ranker.Event, len(weights))
	for i, weight := range weights {
		event[i] = ranker.Alternative{Activity: string(rune('a' + i)), Probability: weight}
	}
	return event
}

func repeat(n int, events ...ranker.Event) []ranker.Event { return slices.Repeat(events, n) }
