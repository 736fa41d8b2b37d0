// Package dependenttest generates small models and traces and enumerates their
// realizations from the definitions, as an oracle for tests.
package dependenttest

import (
	"cmp"
	"math"
	"slices"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/internal/declare/declaretest"
	"github.com/toptrace/toptrace/internal/transitions"
	"github.com/toptrace/toptrace/ranker"
)

// Spec is a model as its user wrote it. The zero value is independence.
type Spec struct {
	Weights  *transitions.Weights
	Required []declare.Rule
}

// Realization is a realization of positive weight.
type Realization struct {
	Activities     []string
	LogProbability float64
	// Cost is the sum of the rounded negative logarithms that the tie rule compares.
	Cost int64

	picks []ranker.Alternative
}

// Enumerate returns every realization of positive weight, in the documented order.
func (s Spec) Enumerate(trace []ranker.Event, closed bool) []Realization {
	var all []Realization
	var walk func(picks []ranker.Alternative)
	walk = func(picks []ranker.Alternative) {
		if len(picks) < len(trace) {
			for _, a := range trace[len(picks)] {
				walk(append(slices.Clip(picks), a))
			}
		} else if r, ok := s.weigh(trace, picks, closed); ok {
			all = append(all, r)
		}
	}
	walk(nil)
	slices.SortFunc(all, func(a, b Realization) int {
		return cmp.Or(cmp.Compare(a.Cost, b.Cost), slices.CompareFunc(a.picks, b.picks, func(x, y ranker.Alternative) int {
			return cmp.Or(cmp.Compare(y.Probability, x.Probability), cmp.Compare(x.Activity, y.Activity))
		}))
	})
	if len(all) == 0 {
		return nil
	}
	highest, sum := all[0].LogProbability, 0.0
	for _, r := range all {
		sum += math.Exp(r.LogProbability - highest)
	}
	for i := range all {
		all[i].LogProbability -= highest + math.Log(sum)
	}
	return all
}

func (s Spec) weigh(trace []ranker.Event, picks []ranker.Alternative, closed bool) (Realization, bool) {
	r := Realization{Activities: []string{}, picks: picks}
	add := func(loss float64) {
		r.LogProbability -= loss
		r.Cost += int64(math.Floor(loss*0x1p44 + 0.5))
	}
	var happened []string
	for position, a := range picks {
		if a.Probability == 0 {
			return r, false
		}
		highest := slices.MaxFunc(trace[position], func(x, y ranker.Alternative) int { return cmp.Compare(x.Probability, y.Probability) })
		add(math.Log(highest.Probability / a.Probability))
		if r.Activities = append(r.Activities, a.Activity); a.Activity != declare.Absent {
			happened = append(happened, a.Activity)
		}
	}
	for _, weight := range s.factors(happened, closed) {
		if weight == 0 {
			return r, false
		}
		fraction, exponent := math.Frexp(weight) // math.Log mishandles subnormal numbers
		add(-(math.Log(2*fraction) + float64(exponent-1)*math.Ln2))
	}
	return r, !slices.ContainsFunc(s.Required, func(rule declare.Rule) bool { return declaretest.Violates(rule, happened, closed) })
}

func (s Spec) factors(happened []string, closed bool) (factors []float64) {
	w := s.Weights
	if w == nil || len(happened) == 0 {
		return nil
	}
	add := func(row map[string]float64, label string) {
		weight, listed := row[label]
		if !listed {
			weight = w.Default
		}
		factors = append(factors, weight)
	}
	if w.Start != nil {
		add(w.Start, happened[0])
	}
	for i, label := range happened[1:] {
		add(w.Next[happened[i]], label)
	}
	if w.End != nil && closed {
		add(w.End, happened[len(happened)-1])
	}
	return factors
}

// Traces generates traces over a, b, c, d and Absent, rich in ties, whose
// probabilities do not sum to 1.
func Traces(maxEvents int) *rapid.Generator[[]ranker.Event] {
	probability := rapid.OneOf(rapid.SampledFrom([]float64{1, 1, 2, 3, 1e-150}), rapid.Float64Range(0.01, 1))
	event := rapid.Custom(func(t *rapid.T) (event ranker.Event) {
		labels := rapid.Permutation([]string{"a", "b", "c", "d", declare.Absent}).Draw(t, "labels")
		size := rapid.SampledFrom([]int{3, 2, 4, 1}).Draw(t, "size")
		for _, label := range labels[:size] {
			event = append(event, ranker.Alternative{Activity: label, Probability: probability.Draw(t, "probability")})
		}
		if rapid.Bool().Draw(t, "zero") {
			event = append(event, ranker.Alternative{Activity: labels[size]})
		}
		return event
	})
	return rapid.Custom(func(t *rapid.T) []ranker.Event {
		events := maxEvents - rapid.IntRange(0, maxEvents).Draw(t, "fewer")
		return rapid.SliceOfN(event, events, events).Draw(t, "events")
	})
}

// Specs generates models with ties, zeros and extreme weights. Their weights do
// not list d, and their rules do not name c.
func Specs() *rapid.Generator[Spec] {
	label := rapid.SampledFrom([]string{"a", "b", "c"})
	weight := rapid.OneOf(rapid.SampledFrom([]float64{1, 0, 0.5, 2, 0, 5e-324, 1e-200, 1.7e308}), rapid.Float64Range(0.01, 3))
	row := rapid.MapOf(label, weight)
	boundary := rapid.OneOf(row, rapid.Just[map[string]float64](nil))
	return rapid.Custom(func(t *rapid.T) (s Spec) {
		if rapid.IntRange(0, 3).Draw(t, "kind") < 3 {
			s.Weights = &transitions.Weights{
				Start: boundary.Draw(t, "start"), Next: rapid.MapOf(label, row).Draw(t, "next"),
				End: boundary.Draw(t, "end"), Default: weight.Draw(t, "default"),
			}
		}
		s.Required = rapid.SliceOfN(declaretest.Rules("a", "b", "d"), 0, 2).Draw(t, "required")
		return s
	})
}
