package dependent

import (
	"math"
	"slices"

	"github.com/toptrace/toptrace/ranker"
)

// Ranking holds the leading realizations of one trace under a model, and finds
// more on demand. Its methods mean what those of [ranker.Ranking] do. It keeps
// its buffers when reused, and must not be copied or used concurrently.
type Ranking struct {
	model     *Model
	search    search
	best      []string
	bestNodes []int32
	path      []choice // the best
	logBest   float64
	taken     []int32 // the detours of one rank
}

var _ ranker.Source = (*Ranking)(nil)

// NewRanking returns a ranking that is ready for [Ranking.Reset].
func (m *Model) NewRanking() *Ranking { return &Ranking{model: m} }

// Reset starts over with another trace and finds its best realization. End
// weights and unmet obligations count only if the trace is closed.
//
// ErrNoWeight and ErrTooLarge say that the model cannot rank this trace. After
// any error the ranking is good only for another Reset.
func (r *Ranking) Reset(trace []ranker.Event, closed bool) error {
	l := &r.search.lattice
	if err := l.solve(r.model, trace, closed, nil); err != nil {
		return err
	}
	r.search.start()
	r.best, r.bestNodes = r.best[:0], append(r.bestNodes[:0], 0)
	r.path = r.path[:0]
	for position := range trace {
		v := r.search.visitOf(r.bestNodes[position])
		c := &l.choicesAt(position)[v.choice]
		r.best, r.bestNodes = append(r.best, c.Activity), append(r.bestNodes, v.to)
		r.path = append(r.path, *c)
	}
	r.logBest = min(0, r.model.weigh(r.path, closed).weight.over(l.totalWeight()).log())
	return nil
}

// Extend finds further ranks until there are k, or none is left.
func (r *Ranking) Extend(k int) { r.search.extend(k) }

// Len is the number of ranks found so far.
func (r *Ranking) Len() int { return len(r.search.ranks) }

// Complete reports whether the ranks found are all that have a positive weight.
func (r *Ranking) Complete() bool { return r.search.queue.Len() == 0 && !r.search.overflowed }

// Best is the most probable realization. The slice is valid until the next Reset.
func (r *Ranking) Best() []string { return r.best }

// LogProbability is the natural logarithm of realization i's share of the total weight.
func (r *Ranking) LogProbability(i int) float64 { return r.logBest - r.Loss(i) }

// Loss is LogProbability(0) − LogProbability(i), free of that subtraction's rounding.
func (r *Ranking) Loss(i int) float64 { return float64(r.search.ranks[i].loss) * CostUnit }

// AppendChanges appends how realization i differs from the best, by position.
func (r *Ranking) AppendChanges(dst []ranker.Change, i int) []ranker.Change {
	s := &r.search
	r.taken = r.taken[:0]
	for p := s.ranks[i]; p.parent != none; p = s.ranks[p.parent] {
		r.taken = append(r.taken, p.detour)
	}
	for t, index := range slices.Backward(r.taken) {
		d, end := s.all[index], s.events()
		if t > 0 {
			end = int(s.all[r.taken[t-1]].position)
		}
		// Once back on the best path, nothing differs until the next detour.
		for position, choice, n := int(d.position), d.choice, d.to; ; {
			if activity := s.choicesAt(position)[choice].Activity; activity != r.best[position] {
				dst = append(dst, ranker.Change{Position: position, Activity: activity})
			}
			if position++; position == end || n == r.bestNodes[position] {
				break
			}
			choice, n = s.visitOf(n).choice, s.visitOf(n).to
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

// LogCoverage is the logarithm of the total probability of the ranks found.
func (r *Ranking) LogCoverage() float64 {
	sum := 0.0
	for i := range r.Len() {
		sum += math.Exp(-r.Loss(i))
	}
	return min(0, r.logBest+math.Log(sum))
}

// MeanDistance is the mean number of changes over the ranks found.
func (r *Ranking) MeanDistance() float64 {
	var changes []ranker.Change
	total := 0
	for i := range r.Len() {
		changes = r.AppendChanges(changes[:0], i)
		total += len(changes)
	}
	return float64(total) / float64(r.Len())
}

// Log10Realizations is the base-10 logarithm of how many realizations have a
// positive weight. Unless all do, each call takes a pass over the lattice.
func (r *Ranking) Log10Realizations() float64 { return r.search.count().log() / math.Ln10 }
