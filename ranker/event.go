package ranker

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Alternative is one activity that an event may have been.
type Alternative struct {
	Activity    string
	Probability float64
}

// Event is a distribution over distinct activities, in any order. Probabilities
// are divided by their sum, and zeros are ignored.
type Event []Alternative

func (a Alternative) before(b Alternative) bool {
	return a.Probability > b.Probability || a.Probability == b.Probability && a.Activity < b.Activity
}

// summary is what the search needs of an event before it changes it.
type summary struct {
	best, second int // indexes into the event
	sum          float64
	positive     int
}

func (e Event) summarize() (summary, error) {
	var s summary
	// Only a weight that reaches the second one's so far can change the leaders.
	var best, second Alternative
	sum, zeros := 0.0, 0
	for i := range e {
		a := &e[i]
		sum += a.Probability
		switch {
		case a.Probability > 0 && a.Probability < second.Probability:
		case a.Probability == 0:
			zeros++
		case !(a.Probability > 0):
			return s, fmt.Errorf("the probability of %q is %v", a.Activity, a.Probability)
		case a.before(best):
			best, second, s.best, s.second = *a, best, i, s.best
		case a.before(second):
			second, s.second = *a, i
		}
	}
	s.sum, s.positive = sum, len(e)-zeros
	if s.positive == 0 || math.IsInf(s.sum, 0) {
		return s, errors.New("the probabilities need a positive, finite sum")
	}
	return s, nil
}

// costAgainst takes the ratio first, so that events with the same odds tie exactly.
func (a Alternative) costAgainst(best Alternative) cost {
	if ratio := best.Probability / a.Probability; ratio <= math.MaxFloat64 {
		return toCost(math.Log(ratio))
	}
	return toCost(logOf(best.Probability) - logOf(a.Probability))
}

// logOf is math.Log, whose amd64 assembly is wrong for subnormal numbers.
func logOf(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	return math.Log(fraction) + float64(exponent)*math.Ln2
}

// after returns the index of the choice that follows the one at previous, or none.
func (e Event) after(previous int32) int32 {
	index, next, limit := none, Alternative{}, e[previous]
	for i, a := range e {
		if a.before(next) && limit.before(a) {
			index, next = int32(i), a
		}
	}
	return index
}

// appendOrder appends the indexes of all the event's choices in order, then none.
func (e Event) appendOrder(dst []int32) []int32 {
	start := len(dst)
	for i, a := range e {
		if a.Probability > 0 {
			dst = append(dst, int32(i))
		}
	}
	slices.SortFunc(dst[start:], func(i, j int32) int {
		if e[i].before(e[j]) {
			return -1
		}
		return 1
	})
	return append(dst, none)
}

// logProduct multiplies many factors and takes one logarithm at the end.
type logProduct struct {
	fraction float64
	exponent int
}

// times takes a factor between 2⁻⁵⁰⁰ and 2⁵⁰⁰.
func (p *logProduct) times(factor float64) {
	p.fraction *= factor
	if p.fraction < 0x1p-500 || p.fraction > 0x1p500 {
		fraction, exponent := math.Frexp(p.fraction)
		p.fraction, p.exponent = fraction, p.exponent+exponent
	}
}

func (p logProduct) log() float64 { return math.Log(p.fraction) + float64(p.exponent)*math.Ln2 }
