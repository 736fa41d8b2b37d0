// Package merge turns closed traces into log rankings. Each partition reduces
// its traces to a Partial per log window, and one Stage combines the partials of
// all partitions. Both are pure: records and time in, records out.
package merge

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
)

// Window is a log window.
type Window struct{ Start, End schemas.Time }

// Compare orders windows by their end, and then their start.
func (w Window) Compare(v Window) int {
	return cmp.Or(cmp.Compare(w.End, v.End), cmp.Compare(w.Start, v.Start))
}

// Ranking is a trace's ranking under any model, which can go deeper on demand.
type Ranking interface {
	ranker.Source
	Extend(k int)
	AppendChanges(dst []ranker.Change, i int) []ranker.Change
	Log10Realizations() float64
}

// Trace is a closed trace.
type Trace struct {
	Case     string
	Start    schemas.Time
	EventIDs []string
	Ranking  Ranking
}

// Partial is what a log ranking needs of some traces: their totals, and those of
// their ranks that occur in the top depth of these traces merged. More traces can
// only push ranks out of that, so nothing else is ever needed, and fewer than
// depth ranks remain however many traces there are.
type Partial struct {
	totals
	model      string
	depth      int
	candidates []*candidate
	// cutoff is the loss of the last rank that counts, as of the latest reduction.
	cutoff float64
	// unreduced counts the ranks added since then.
	unreduced int
	// edition rises whenever a reduction leaves other candidates than the one before.
	edition int64
	changes []ranker.Change
}

// NewPartial returns an empty Partial for log rankings of depth ranks.
func NewPartial(depth int, model string) *Partial {
	return &Partial{depth: depth, model: model, cutoff: math.Inf(1)}
}

// Add takes in a trace, extending its ranking as far as it could matter.
func (p *Partial) Add(t *Trace) {
	r := t.Ranking
	p.add(totals{1, int64(len(t.EventIDs)), sumOf(r.LogProbability(0)), sumOf(r.Log10Realizations())})
	ranks := 1
	for ; ranks < p.depth; ranks++ {
		if r.Extend(ranks + 1); r.Len() <= ranks || r.Loss(ranks) > p.cutoff {
			break
		}
	}
	if ranks == 1 {
		return
	}

	c := &candidate{caseID: t.Case, start: t.Start, ranks: make([]rank, ranks), fresh: true}
	// Each id is cloned once, so that a candidate does not pin all of a long trace's.
	distinct := map[ranker.Change]int32{}
	for i := 1; i < ranks; i++ {
		p.changes = r.AppendChanges(p.changes[:0], i)
		for _, ch := range p.changes {
			index, known := distinct[ch]
			if !known {
				index = int32(len(c.changes))
				distinct[ch] = index
				c.changes = append(c.changes, change{ch.Position, strings.Clone(t.EventIDs[ch.Position]), ch.Activity})
			}
			c.uses = append(c.uses, index)
		}
		c.ranks[i] = rank{r.Loss(i), int32(len(c.uses))}
	}
	p.candidates = append(p.candidates, c)
	const leastBatch = 32
	if p.unreduced += ranks; p.unreduced > max(p.depth, leastBatch) {
		p.reduce()
	}
}

// reduce drops the ranks that have left the top.
func (p *Partial) reduce() {
	if p.unreduced == 0 {
		return
	}
	merged := mergeCandidates(p.depth, p.candidates)
	deepest := make([]int, len(p.candidates))
	var picks []ranker.Pick
	for i := range merged.Len() {
		picks = merged.AppendPicks(picks[:0], i)
		for _, pick := range picks {
			deepest[pick.Source] = max(deepest[pick.Source], pick.Index)
		}
	}
	if merged.Len() == p.depth {
		p.cutoff = merged.Loss(p.depth - 1)
	}
	changed := false
	for i, c := range p.candidates {
		changed = changed || c.fresh && deepest[i] > 0
		c.truncate(deepest[i] + 1)
	}
	p.candidates = slices.DeleteFunc(p.candidates, func(c *candidate) bool { return c.Len() == 1 })
	if p.unreduced = 0; changed {
		p.edition++
	}
}

// mergeCandidates sorts first, since the order of traces settles ties.
func mergeCandidates(k int, candidates []*candidate) *ranker.Merged {
	slices.SortStableFunc(candidates, func(a, b *candidate) int {
		return cmp.Or(strings.Compare(a.caseID, b.caseID), cmp.Compare(a.start, b.start))
	})
	sources := make([]ranker.Source, len(candidates))
	for i, c := range candidates {
		sources[i] = c
	}
	return ranker.Merge(k, sources...)
}

// Rank returns the top k of a log window's partials together. The caller sets
// Final and Revision.
func Rank(w Window, k int, partials ...*Partial) *schemas.LogRanking {
	var all totals
	var candidates []*candidate
	var models []string
	exact := k
	for _, p := range partials {
		all.add(p.totals)
		candidates = append(candidates, p.candidates...)
		models = append(models, p.model)
		exact = min(exact, p.depth) // lower only if --log-k was raised since
	}
	slices.Sort(models)
	merged := mergeCandidates(k, candidates)

	out := &schemas.LogRanking{Traces: all.traces, Events: all.events, ExactRanks: min(exact, merged.Len())}
	out.WindowStart, out.WindowEnd, out.Model = w.Start, w.End, strings.Join(slices.Compact(models), ", ")
	out.Log10Realizations = all.log10Count.value()
	out.Realizations = make([]schemas.Realization, merged.Len())
	var picks []ranker.Pick
	var slab []schemas.Change
	for i := range out.Realizations {
		picks = merged.AppendPicks(picks[:0], i)
		size := 0
		for _, pick := range picks {
			size += len(candidates[pick.Source].used(pick.Index))
		}
		if slab = slab[len(slab):]; cap(slab) < size {
			slab = make([]schemas.Change, 0, max(size, min(4*merged.Len(), 1<<14)))
		}
		for _, pick := range picks {
			slab = candidates[pick.Source].appendChanges(slab, pick.Index)
		}
		out.Realizations[i].Changes = slices.Clip(slab)
	}
	Measure(&out.Ranking, all.logBest.value(), merged.Loss)
	return out
}
