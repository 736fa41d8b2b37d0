package diverse

import (
	"slices"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/ranker"
)

// TraceWork limits the steps spent on one trace.
const TraceWork = 1 << 28

// Ranking holds the diverse ranks of one trace. It has the methods of
// [dependent.Ranking], and CutShort. It may be reused, but not concurrently.
type Ranking struct {
	ranks
	solver      solver
	trace       []ranker.Event
	independent ranker.Ranking
	modelled    *dependent.Ranking // nil without a model
	plain       interface {
		Best() []string
		LogProbability(int) float64
		Log10Realizations() float64
	}
}

// NewRanking returns a ranking that is ready for [Ranking.Reset]. A nil model
// means independent events.
func NewRanking(model *dependent.Model, minDistance int) *Ranking {
	r := &Ranking{solver: solver{distance: minDistance}}
	if r.plain = &r.independent; model != nil {
		r.modelled = model.NewRanking()
		r.plain = r.modelled
	}
	return r
}

// Reset starts over with another trace, which must stay unchanged while the
// ranking is in use. Its errors are those of [dependent.Ranking.Reset].
func (r *Ranking) Reset(trace []ranker.Event, closed bool) (err error) {
	if r.modelled != nil {
		err = r.modelled.Reset(trace, closed)
	} else {
		err = r.independent.Reset(trace)
	}
	if err != nil {
		return err
	}
	r.trace = trace
	r.ranks = ranks{kept: append(r.kept[:0], rank{}), logBest: r.plain.LogProbability(0)}
	return nil
}

// Extend finds ranks until there are k, none is left, or it has used up
// TraceWork. Each call starts from the first rank, so ask for all at once.
func (r *Ranking) Extend(k int) {
	if k <= r.Len() || r.complete || r.cutShort {
		return
	}
	parts := []*part{{ranking: r.modelled, events: r.trace}}
	if r.modelled == nil {
		parts = changeable([][]ranker.Event{r.trace}, k, r.solver.distance)
	}
	r.solver.solve(&r.ranks, parts, k, TraceWork)
}

// Best is the most probable realization. The slice is valid until the next Reset.
func (r *Ranking) Best() []string { return r.plain.Best() }

// Log10Realizations counts the plain ranking's realizations, near ones included.
func (r *Ranking) Log10Realizations() float64 { return r.plain.Log10Realizations() }

// AppendChanges appends how rank i differs from the best, by position.
func (r *Ranking) AppendChanges(dst []ranker.Change, i int) []ranker.Change {
	for _, c := range r.kept[i].changes {
		dst = append(dst, ranker.Change{Position: c.Position, Activity: c.Activity})
	}
	return dst
}

// Activities returns rank i as a whole sequence.
func (r *Ranking) Activities(i int) []string {
	activities := slices.Clone(r.Best())
	for _, c := range r.kept[i].changes {
		activities[c.Position] = c.Activity
	}
	return activities
}
