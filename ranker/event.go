package ranker

import (
	"cmp"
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
	best, second Alternative
	sum          float64
	positive     int
}

func (e Event) summarize() (summary, error) {
	var s summary
	for _, a := range e {
		if !(a.Probability > 0) {
			if a.Probability == 0 {
				continue
			}
			return s, fmt.Errorf("the probability of %q is %v", a.Activity, a.Probability)
		}
		s.sum += a.Probability
		s.positive++
		if a.before(s.second) {
			s.second = a
			if a.before(s.best) {
				s.best, s.second = a, s.best
			}
		}
	}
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

// selections is how many choices of an event are found one by one before the
// rest is sorted. Most events never get past their third.
const selections = 8

// settle moves the alternative that is the given choice into its place. The
// earlier choices must be in theirs.
func (e Event) settle(choice int) {
	switch {
	case choice < selections:
		next := choice
		for i := choice + 1; i < len(e); i++ {
			if e[i].before(e[next]) {
				next = i
			}
		}
		e[choice], e[next] = e[next], e[choice]
	case choice == selections:
		slices.SortFunc(e[choice:], func(a, b Alternative) int {
			return cmp.Or(cmp.Compare(b.Probability, a.Probability), cmp.Compare(a.Activity, b.Activity))
		})
	}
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
