package compliance

import (
	"math"
	"slices"

	"github.com/toptrace/toptrace/ranker"
)

// preparedTrace is what the witnesses of all rules share. Most alerts need only
// the best realization, so the rest is worked out when first asked for.
type preparedTrace struct {
	trace     []ranker.Event
	valid     bool
	summaries []summary
	best      []int32 // a realization is the index of an alternative for each event

	// choices has every alternative with any weight, event after event, once
	// indexed. The first is a blank, so that 0 can mean none.
	choices []choice
	latest  []int32 // by class, its last choice
}

type summary struct {
	sum          float64
	bestClass    int32
	first, limit int32 // its range of choices
}

type choice struct {
	class, event, index int32
	previous            int32   // the choice of the same class before this one
	cost                float64 // negative until needed
}

func (t *preparedTrace) reset(trace []ranker.Event, classes *classCache) {
	n := len(trace)
	t.trace, t.valid, t.choices = trace, false, t.choices[:0]
	t.summaries, t.best = slices.Grow(t.summaries[:0], n)[:n], slices.Grow(t.best[:0], n)[:n]
	for i, event := range trace {
		best, sum, err := summarize(event)
		if err != nil {
			return
		}
		slot, hit := classes.slot(event[best].Activity)
		if !hit {
			classes.fill(slot, event[best].Activity)
		}
		t.best[i], t.summaries[i] = int32(best), summary{sum: sum, bestClass: slot.class}
	}
	t.valid = true
}

// index lists the choices, unless that is done.
func (t *preparedTrace) index(classes *classCache, classCount int) {
	if len(t.choices) > 0 {
		return
	}
	size := 1
	for _, event := range t.trace {
		size += len(event)
	}
	choices, latest := slices.Grow(t.choices, size)[:size], slices.Grow(t.latest[:0], classCount)[:classCount]
	clear(latest)
	n := int32(1)
	for i, event := range t.trace {
		t.summaries[i].first = n
		for j := range event {
			a := &event[j]
			if a.Probability == 0 {
				continue
			}
			slot, hit := classes.slot(a.Activity)
			if !hit {
				classes.fill(slot, a.Activity)
			}
			c, last := &choices[n], &latest[slot.class]
			c.class, c.event, c.index, c.previous, c.cost = slot.class, int32(i), int32(j), *last, -1
			*last = n
			n++
		}
		t.summaries[i].limit = n
	}
	t.choices, t.latest = choices[:n], latest
}

// prefers reports whether a choice ranks before another of its event, which may be none.
func (t *preparedTrace) prefers(x, y int32) bool {
	if y == 0 {
		return true
	}
	event := t.trace[t.choices[x].event]
	return before(event[t.choices[x].index], event[t.choices[y].index])
}

// cost is what a choice loses against its event's best.
func (t *preparedTrace) cost(n int32) float64 {
	c := &t.choices[n]
	if c.cost < 0 {
		event := t.trace[c.event]
		c.cost = costOf(event[c.index].Probability, event[t.best[c.event]].Probability)
	}
	return c.cost
}

func (t *preparedTrace) ranksBefore(x, y []int32) bool {
	for i, event := range t.trace {
		if x[i] != y[i] {
			return before(event[x[i]], event[y[i]])
		}
	}
	return false
}

// describe spells out a realization, in the memory of w.
func (t *preparedTrace) describe(w *Witness, realization []int32) {
	activities := slices.Grow(w.Activities[:0], len(t.trace))[:len(t.trace)]
	product, logs := 1.0, 0.0 // product gathers factors, to take few logarithms
	for i, event := range t.trace {
		a, sum := event[realization[i]], t.summaries[i].sum
		activities[i] = a.Activity
		if p := a.Probability / sum; product*p > 1e-290 {
			product *= p
		} else {
			logs += logOf(a.Probability) - logOf(sum)
		}
	}
	*w = Witness{activities, logs + math.Log(product)}
}

// costOf is ln best − ln p on ranker's grid, where sums up to 512 are exact.
func costOf(p, best float64) float64 {
	cost := math.Log(best / p)
	if math.IsInf(cost, 1) {
		cost = logOf(best) - logOf(p)
	}
	return math.Round(cost*0x1p44) * 0x1p-44
}

// logOf is math.Log, whose amd64 assembly is wrong for subnormal numbers.
func logOf(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	return math.Log(fraction) + float64(exponent)*math.Ln2
}
