package ranker

import (
	"fmt"
	"iter"
	"math"
	"slices"
)

// Change says that the event at Position, counted from 0, takes another
// activity than in the best realization.
type Change struct {
	Position int
	Activity string
}

// Realization is one rank of a trace, as [Ranking.All] yields it.
type Realization struct {
	Rank           int // from 1
	LogProbability float64
	Changes        []Change // by position
}

// Probability may underflow to 0, where LogProbability stays finite.
func (r Realization) Probability() float64 { return math.Exp(r.LogProbability) }

// Ranking holds the leading realizations of one trace, and finds more on
// demand. Methods take an index from 0, so index 0 is rank 1.
//
// The zero value is ready for [Ranking.Reset]. A Ranking that is reused keeps
// its buffers and stops allocating. It must not be copied or used concurrently.
type Ranking struct {
	search  search
	trace   []Event
	best    []string
	leaders []leaders
	// order lists, for each event that reached a third choice, the indexes of
	// its choices so far.
	order []int32
	// activities names each of the search's options.
	activities []string

	logBest, log10Count float64
}

// leaders locates an event's first two choices in the event, and its list in order.
type leaders struct {
	best, second int32
	orderAt      int
}

// TopK returns the k most probable realizations of a trace, or all if it has
// fewer. The ranking reads trace again when it is extended.
func TopK(trace []Event, k int) (*Ranking, error) {
	if k < 1 {
		return nil, fmt.Errorf("ranker: k is %d, and must be at least 1", k)
	}
	r := new(Ranking)
	if err := r.Reset(trace); err != nil {
		return nil, err
	}
	r.Extend(k)
	return r, nil
}

// Reset starts over with another trace and finds its best realization. The
// trace must stay unchanged until the last Extend or All. After an error the
// ranking is good only for another Reset.
func (r *Ranking) Reset(trace []Event) error {
	r.search.reset(r)
	r.trace, r.order = trace, r.order[:0]
	r.activities = append(r.activities[:0], "")
	r.best = resize(r.best, len(trace))
	r.leaders = resize(r.leaders, len(trace))
	r.search.waiting = slices.Grow(r.search.waiting, len(trace))

	probability, count := logProduct{fraction: 1}, logProduct{fraction: 1}
	for position, event := range trace {
		s, err := event.summarize()
		if err != nil {
			return fmt.Errorf("ranker: event %d: %w", position, err)
		}
		best := event[s.best]
		r.best[position] = best.Activity
		r.leaders[position] = leaders{best: int32(s.best), second: int32(s.second)}
		if s.positive > 1 {
			probability.times(best.Probability / s.sum)
			count.times(float64(s.positive))
			r.search.addPart(position, event[s.second].costAgainst(best))
		}
	}
	r.logBest, r.log10Count = probability.log(), count.log()/math.Ln10
	r.search.start()
	return nil
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// selections is how many choices of an event are found one by one before all
// are sorted. Most events never get past their third.
const selections = 8

func (r *Ranking) choiceCost(position, choice int32) (cost, bool) {
	event, l := r.trace[position], &r.leaders[position]
	switch choice {
	case 2:
		l.orderAt = len(r.order)
		room := [selections]int32{l.best, l.second}
		r.order = append(r.order, room[:]...)
	case selections:
		l.orderAt = len(r.order)
		r.order = event.appendOrder(r.order)
	}
	order := r.order[l.orderAt:]
	if choice < selections {
		order[choice] = event.after(order[choice-1])
	}
	if order[choice] == none {
		return 0, false
	}
	return event[order[choice]].costAgainst(event[l.best]), true
}

// Extend finds further ranks until there are k, or none is left.
func (r *Ranking) Extend(k int) {
	r.search.extend(k)
	for _, o := range r.search.options[len(r.activities):] {
		l := r.leaders[o.part]
		index := l.second
		if o.choice > 1 {
			index = r.order[l.orderAt+int(o.choice)]
		}
		r.activities = append(r.activities, r.trace[o.part][index].Activity)
	}
}

// All yields every realization, most probable first, finding each only when it
// is asked for. Each one's Changes are the caller's to keep.
func (r *Ranking) All() iter.Seq[Realization] {
	return func(yield func(Realization) bool) {
		for i := 0; ; i++ {
			r.Extend(i + 1)
			if i >= r.Len() || !yield(Realization{i + 1, r.LogProbability(i), r.AppendChanges(nil, i)}) {
				return
			}
		}
	}
}

// Len is the number of ranks found so far.
func (r *Ranking) Len() int { return len(r.search.ranks) }

// Complete reports whether the ranks found are all that the trace has.
func (r *Ranking) Complete() bool { return r.search.complete() }

// Best is the most probable realization. The slice is valid until the next Reset.
func (r *Ranking) Best() []string { return r.best }

// LogProbability is the natural logarithm of the probability of realization i.
func (r *Ranking) LogProbability(i int) float64 { return r.logBest - r.Loss(i) }

// Loss is LogProbability(0) − LogProbability(i), free of that subtraction's rounding.
func (r *Ranking) Loss(i int) float64 { return toLoss(r.search.ranks[i].cost) }

// AppendChanges appends how realization i differs from the best, by position.
func (r *Ranking) AppendChanges(dst []Change, i int) []Change {
	start := len(dst)
	for n := r.search.ranks[i]; n.parent != none; n = r.search.ranks[n.parent] {
		// Rank k has at most log₂ k changes, so they are put in place one by one.
		c, i := Change{int(r.search.options[n.option].part), r.activities[n.option]}, len(dst)
		for dst = append(dst, c); i > start && dst[i-1].Position > c.Position; i-- {
			dst[i-1], dst[i] = c, dst[i-1]
		}
	}
	return dst
}

// Activities returns realization i as a whole sequence.
func (r *Ranking) Activities(i int) []string {
	activities := slices.Clone(r.best)
	for _, c := range r.AppendChanges(nil, i) {
		activities[c.Position] = c.Activity
	}
	return activities
}

// LogCoverage is the logarithm of the total probability of the ranks found, F_K(K).
func (r *Ranking) LogCoverage() float64 { return min(0, r.logBest+r.search.logCoverage()) }

// MeanDistance is the mean number of changes over the ranks found, d_avg.
func (r *Ranking) MeanDistance() float64 {
	total := 0
	for i := range r.Len() {
		total += r.search.distance(i)
	}
	return float64(total) / float64(r.Len())
}

// Log10Realizations is the base-10 logarithm of how many realizations the trace has.
func (r *Ranking) Log10Realizations() float64 { return r.log10Count }
