package merge

import (
	"math"

	"github.com/toptrace/toptrace/schemas"
)

// Measure completes a ranking whose realizations have only their changes: it
// sets their ranks and probabilities, and the measures of the whole.
func Measure(r *schemas.Ranking, logBest float64, loss func(i int) float64) {
	logBest = min(logBest, 0)
	best := math.Exp(logBest)
	// The sum is relative to the best, so that it outlasts an underflow of the probabilities.
	relative, changes := 0.0, 0
	for i := range r.Realizations {
		x, l := &r.Realizations[i], loss(i)
		share := math.Exp(-l)
		relative += share
		changes += len(x.Changes)
		x.Rank, x.LogProbability = i+1, logBest-l
		x.Probability, x.CumulativeProbability = significant(best*share), significant(min(1, best*relative))
	}
	r.Coverage, r.LogCoverage = significant(min(1, best*relative)), min(0, logBest+math.Log(relative))
	r.MeanDistance = float64(changes) / float64(len(r.Realizations))
	r.Page, r.Pages = 1, 1
}

// significant rounds a probability to the 13 digits that the search's fixed-point
// costs make good, so that 0.7 × 0.4 is 0.28 and not 0.28000000000000114.
func significant(p float64) float64 {
	if p < 1e-10 { // the scale would no longer be exact
		return p
	}
	scale := 1e13
	for p*scale < 1e12 {
		scale *= 10
	}
	return math.RoundToEven(p*scale) / scale
}

// sum adds in fixed point, so that the result is the same in any order.
type sum struct{ whole, fraction int64 }

const fractionBits = 60

func sumOf(x float64) sum {
	whole, fraction := math.Modf(x)
	return sum{int64(whole), int64(fraction * (1 << fractionBits))}
}

func (s *sum) add(t sum) {
	fraction := s.fraction + t.fraction
	s.whole += t.whole + fraction>>fractionBits
	s.fraction = fraction & (1<<fractionBits - 1)
}

func (s sum) value() float64 {
	if s.whole < 0 { // so that a total just below zero keeps its digits
		s.whole, s.fraction = s.whole+1, s.fraction-1<<fractionBits
	}
	return float64(s.whole) + float64(s.fraction)/(1<<fractionBits)
}

type totals struct {
	traces, events      int64
	logBest, log10Count sum
}

func (t *totals) add(u totals) {
	t.traces, t.events = t.traces+u.traces, t.events+u.events
	t.logBest.add(u.logBest)
	t.log10Count.add(u.log10Count)
}
