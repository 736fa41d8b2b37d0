package ranker

import (
	"cmp"
	"slices"
)

// Source is a ranking as [Merge] sees it: at least one rank, in order. It may
// come from any model of a trace. [*Ranking] and [*Merged] are sources.
type Source interface {
	Len() int
	// LogProbability is the natural logarithm of the probability of realization i.
	LogProbability(i int) float64
	// Loss is LogProbability(0) − LogProbability(i). It never falls as i grows.
	Loss(i int) float64
	// Complete reports whether there is no realization beyond Len.
	Complete() bool
}

// Pick says that a source takes its realization Index instead of its best.
type Pick struct {
	Source, Index int
}

// Merged is a ranking of independent sources taken together. Methods take an
// index from 0, and index 0 has every source at its best.
type Merged struct {
	search   search
	sources  []Source // only while Merge runs
	logBest  float64
	exact    int
	complete bool
}

// Merge returns the k most probable ways to take one realization from each source,
// and always the best one. It keeps no hold on the sources, so they may be reused.
func Merge(k int, sources ...Source) *Merged {
	m := &Merged{sources: sources}
	m.search.reset(m)
	m.search.waiting = make(partHeap, 0, len(sources))
	// The usual small merge gets its room in one step.
	room := max(0, min(k, spillSize))
	m.search.options = slices.Grow(m.search.options, 2*room)
	m.search.queue.heap = make([]node, 0, 2*room)
	for i, source := range sources {
		m.logBest += source.LogProbability(0)
		if second, ok := m.choiceCost(int32(i), 1); ok {
			m.search.addPart(i, second)
		}
	}
	m.search.start()
	m.search.extend(k)
	m.complete = m.search.complete() && !slices.ContainsFunc(sources, func(s Source) bool { return !s.Complete() })
	m.exact = m.countExact()
	// Only the ranks and their options are read from here on.
	m.sources, m.search = nil, search{ranks: m.search.ranks, options: m.search.options}
	return m
}

func (m *Merged) choiceCost(part, choice int32) (cost, bool) {
	if source := m.sources[part]; int(choice) < source.Len() {
		return toCost(source.Loss(int(choice))), true
	}
	return 0, false
}

// Len is the number of ranks.
func (m *Merged) Len() int { return len(m.search.ranks) }

// LogProbability is the natural logarithm of the probability of realization i.
func (m *Merged) LogProbability(i int) float64 { return m.logBest - m.Loss(i) }

// Loss is LogProbability(0) − LogProbability(i), free of that subtraction's rounding.
func (m *Merged) Loss(i int) float64 { return toLoss(m.search.ranks[i].cost) }

// LogCoverage is the logarithm of the total probability of the ranks, F_K(K).
func (m *Merged) LogCoverage() float64 { return min(0, m.logBest+m.search.logCoverage()) }

// Complete reports whether the ranks are all that the sources have together.
func (m *Merged) Complete() bool { return m.complete }

// AppendPicks appends the sources that realization i does not take at their
// best, in the order given to Merge.
func (m *Merged) AppendPicks(dst []Pick, i int) []Pick {
	start := len(dst)
	for n := m.search.ranks[i]; n.parent != none; n = m.search.ranks[n.parent] {
		o := &m.search.options[n.option]
		dst = append(dst, Pick{int(o.part), int(o.choice)})
	}
	slices.SortFunc(dst[start:], func(a, b Pick) int { return cmp.Compare(a.Source, b.Source) })
	return dst
}

// ExactRanks is how many leading ranks would be the same if every source were
// complete. That is all of them when each source has k ranks or is complete.
func (m *Merged) ExactRanks() int { return m.exact }

// countExact relies on this: what a cut source hides comes after its last exact
// rank with the others at their best, so everything up to there is safe.
func (m *Merged) countExact() int {
	if slices.ContainsFunc(m.sources, func(s Source) bool { return lastExact(s) == 0 }) {
		return 1
	}
	for i, n := range m.search.ranks {
		if o := &m.search.options[n.option]; n.parent == 0 && o.choice == lastExact(m.sources[o.part]) {
			return i + 1
		}
	}
	return m.Len()
}

// lastExact is the index after which a source may lack realizations, or none.
func lastExact(source Source) int32 {
	if source.Complete() {
		return none
	}
	if nested, ok := source.(*Merged); ok {
		return int32(nested.exact - 1)
	}
	return int32(source.Len() - 1)
}
