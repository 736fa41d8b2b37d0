package dependent

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/ranker"
)

// choice is an alternative of positive probability, as a model sees it.
type choice struct {
	ranker.Alternative
	label
	cost cost // against the event's most probable choice
}

func (c *choice) absent() bool { return c.Activity == declare.Absent }

// compare is the order that settles ties between two choices of one event.
func (c *choice) compare(other *choice) int {
	if c.Probability != other.Probability {
		return cmp.Compare(other.Probability, c.Probability)
	}
	return cmp.Compare(c.Activity, other.Activity)
}

// appendChoices appends an event's choices, with Absent last if it is one.
func (m *Model) appendChoices(dst []choice, event ranker.Event) ([]choice, error) {
	start, absent := len(dst), -1
	var highest, sum float64
	for _, a := range event {
		if a.Probability == 0 {
			continue
		}
		if !(a.Probability > 0) {
			return dst, fmt.Errorf("the probability of %q is %v", a.Activity, a.Probability)
		}
		if a.Activity == declare.Absent {
			absent = len(dst)
		}
		if a.Probability > highest {
			highest = a.Probability
		}
		sum += a.Probability
		// A classifier repeats its labels in order, which spares the lookup.
		if earlier := len(dst) - len(event); earlier >= 0 && dst[earlier].Activity == a.Activity {
			dst = append(dst, choice{Alternative: a, label: dst[earlier].label})
		} else {
			dst = append(dst, choice{Alternative: a, label: m.label(a.Activity)})
		}
	}
	if sum == 0 || math.IsInf(sum, 0) {
		return dst, errors.New("the probabilities need a positive, finite sum")
	}
	if last := len(dst) - 1; absent >= 0 {
		dst[absent], dst[last] = dst[last], dst[absent]
	}
	for i := start; i < len(dst); i++ {
		dst[i].cost = ChoiceCost(dst[i].Probability, highest)
	}
	return dst, nil
}

// ChoiceCost is the cost of a probability against its event's highest, rounded
// as package ranker rounds it.
func ChoiceCost(probability, highest float64) int64 {
	if ratio := highest / probability; ratio <= math.MaxFloat64 {
		return toCost(math.Log(ratio))
	}
	return toCost(widen(highest).over(widen(probability)).log())
}

// happened leaves out Absent.
func happened(choices []choice) []choice {
	if last := len(choices) - 1; choices[last].absent() {
		return choices[:last]
	}
	return choices
}

// transition is the model's weight and cost for a choice after a class.
func (m *Model) transition(from int32, c *choice) (wide, cost) {
	if c.absent() {
		return one, 0
	}
	return widen(m.weights.next[from][c.class]), m.costs.next[from][c.class]
}

// pathWeight is one realization's weight, and the cost by which it is ranked.
type pathWeight struct {
	weight wide
	cost   longCost
}

func (m *Model) weigh(path []choice, closed bool) pathWeight {
	p, class := pathWeight{weight: one}, initial
	for i := range path {
		c := &path[i]
		weight, cost := m.transition(class, c)
		p = pathWeight{p.weight.times(weight).times(widen(c.Probability)), p.cost.plus(cost + c.cost)}
		if !c.absent() {
			class = c.class
		}
	}
	if closed {
		p = pathWeight{p.weight.times(widen(m.weights.end[class])), p.cost.plus(m.costs.end[class])}
	}
	return p
}
