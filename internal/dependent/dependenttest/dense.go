package dependenttest

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/toptrace/toptrace/internal/transitions"
	"github.com/toptrace/toptrace/ranker"
)

// Dense returns a fixed model that weighs every pair of labels, and a trace
// whose events hold every label, as a classifier's do.
func Dense(events, labels int) (Spec, []ranker.Event) {
	random := rand.New(rand.NewPCG(1, 2))
	names := make([]string, labels)
	for i := range names {
		names[i] = fmt.Sprintf("activity %d", i)
	}
	weight := func() float64 { return math.Exp(2 * random.NormFloat64()) }
	row := func() map[string]float64 {
		weights := map[string]float64{}
		for _, name := range names {
			weights[name] = weight()
		}
		return weights
	}
	w := &transitions.Weights{Start: row(), End: row(), Next: map[string]map[string]float64{}, Default: 1e-3}
	for _, name := range names {
		w.Next[name] = row()
	}
	trace := make([]ranker.Event, events)
	for i := range trace {
		for _, name := range names {
			trace[i] = append(trace[i], ranker.Alternative{Activity: name, Probability: weight()})
		}
	}
	return Spec{Weights: w}, trace
}
