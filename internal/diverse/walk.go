package diverse

import (
	"cmp"
	"slices"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/ranker"
)

const (
	// patience is how many plain ranks are walked for each rank asked for.
	patience = 32
	maxWalk  = 1 << 18
)

// walk keeps what it can of the leading plain ranks, and returns the loss it got to.
func (s *solver) walk(r *ranks, parts []*part, k int) (reached int64) {
	depth := k
	if s.distance > 1 {
		depth = patience * min(k, maxWalk/patience)
	}
	walked := parts
	if len(parts) > depth { // a rank brings in at most one more part
		walked = slices.Clone(parts)
		slices.SortFunc(walked, func(a, b *part) int { return cmp.Or(cmp.Compare(a.second, b.second), cmp.Compare(b.trace, a.trace)) })
		walked = walked[:depth]
		slices.SortFunc(walked, func(a, b *part) int { return cmp.Compare(a.trace, b.trace) })
	}
	sources := make([]ranker.Source, len(walked))
	for i, p := range walked {
		if !p.open(&s.budget) {
			return 0
		}
		p.ranking.Extend(2)
		sources[i] = lazySource{p.ranking}
	}

	merged := ranker.Merge(depth, sources...)
	var picks []ranker.Pick
	var own []ranker.Change
	var changes []Change
	for i := 1; i < merged.Len(); i++ {
		if len(r.kept) == k || s.budget.spent() {
			return reached
		}
		picks, changes, reached = merged.AppendPicks(picks[:0], i), changes[:0], toCost(merged.Loss(i))
		for _, pick := range picks {
			p := walked[pick.Source]
			own = p.ranking.AppendChanges(own[:0], pick.Index)
			for _, c := range own {
				changes = append(changes, p.change(c.Position, c.Activity))
			}
		}
		if s.distance <= 1 || s.farFromAll(changes, r.kept) {
			r.kept = append(r.kept, rank{reached, slices.Clone(changes)})
		}
	}
	r.complete = len(r.kept) < k && merged.Complete()
	return reached
}

func (s *solver) farFromAll(changes []Change, kept []rank) bool {
	for _, k := range kept {
		s.budget.spend(len(changes) + len(k.changes))
		if distance(changes, k.changes) < s.distance {
			return false
		}
	}
	return true
}

// lazySource stays one rank ahead of what a merge has read.
type lazySource struct{ *dependent.Ranking }

func (s lazySource) Loss(i int) float64 {
	s.Extend(i + 2)
	return s.Ranking.Loss(i)
}
