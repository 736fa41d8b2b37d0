package dependent

import (
	"slices"
	"unsafe"

	"github.com/toptrace/toptrace/compliance"
)

// Monitor is what a [Watch] remembers of one trace. Its size does not depend on
// the trace's length. The zero value is a trace with no events; after its first
// event it belongs to that watch until Reset. Copy it with CopyFrom or Clone.
type Monitor struct {
	independent compliance.Monitor
	front
	open, closed outcome
	// size is what the trace's lattice would have, or 0 before the first event.
	size int
}

// front is the last layer of a trace's lattice. It is empty once that is too large.
type front struct {
	ends []prefixes
	// given has a row for each of ends: the probability of every column, given
	// that a realization is there. The future depends on the node alone, so these
	// stay accurate however light the node is now.
	given []float64
	// bestStates has, for each of ends, the rules' states after its best prefix.
	bestStates []byte
	// joint has the rules' states for each joint column, the likeliest first.
	joint []byte
}

// prefixes sums up the realizations that lead to one node.
type prefixes struct {
	weight       wide
	cost         longCost // of the best
	order        int32    // of the best among those of all nodes, by the rule for ties
	state, class int32
}

// outcome is the verdicts, for an open or a closed trace.
type outcome struct {
	weighed       bool
	best          int       // the end of the best realization
	probabilities []float64 // by rule, and then the lower bound of any
	upper         float64
}

func (t *Monitor) outcome(closed bool) *outcome {
	if closed {
		return &t.closed
	}
	return &t.open
}

// Reset empties the trace and keeps the memory for the next.
func (t *Monitor) Reset() { t.CopyFrom(&Monitor{}) }

// CopyFrom makes t an independent copy of source, in t's memory if it fits.
func (t *Monitor) CopyFrom(source *Monitor) {
	t.independent.CopyFrom(&source.independent)
	t.setFront(&source.front)
	t.open.copyFrom(source.open)
	t.closed.copyFrom(source.closed)
	t.size = source.size
}

func (t *Monitor) setFront(source *front) {
	f := &t.front
	*f = front{
		append(f.ends[:0], source.ends...), append(f.given[:0], source.given...),
		append(f.bestStates[:0], source.bestStates...), append(f.joint[:0], source.joint...),
	}
}

func (o *outcome) copyFrom(source outcome) {
	source.probabilities = append(o.probabilities[:0], source.probabilities...)
	*o = source
}

// Clone returns an independent copy.
func (t *Monitor) Clone() (clone Monitor) {
	clone.CopyFrom(t)
	return clone
}

// Size is about how many bytes the monitor holds, spare capacity included.
func (t *Monitor) Size() int {
	return int(unsafe.Sizeof(*t)) + t.independent.Size() + cap(t.ends)*int(unsafe.Sizeof(prefixes{})) +
		8*(cap(t.given)+cap(t.open.probabilities)+cap(t.closed.probabilities)) + cap(t.bestStates) + cap(t.joint)
}

func (f *front) row(end int) []float64 {
	width := len(f.given) / len(f.ends)
	return f.given[end*width:][:width]
}

func (w *Watch) orEmpty(t *Monitor) *Monitor {
	if t.size == 0 {
		return &w.empty
	}
	return t
}

func (w *Watch) emptyMonitor() Monitor {
	t := Monitor{size: 1}
	if !w.model.required.hopeless {
		start := make([]byte, w.Any())
		t.front = front{[]prefixes{{weight: one}}, make([]float64, w.jointColumn()+1), start, start}
		for _, column := range w.firstColumn {
			t.given[column] = 1
		}
	}
	w.conclude(&t, nil)
	return t
}

// conclude works out both outcomes. It returns its scratch memory for reuse.
func (w *Watch) conclude(t *Monitor, columns []float64) []float64 {
	for _, closed := range []bool{false, true} {
		o := t.outcome(closed)
		var total wide
		if total, o.best = w.weighEnds(t.ends, closed); total.zero() {
			o.weighed = false
			continue
		}
		columns = zeroed(columns, len(t.row(0)))
		for i, end := range t.ends {
			addScaled(columns, t.row(i), w.endWeight(end, closed).over(total).against(0))
		}
		w.judge(o, columns, t.joint, closed)
	}
	return columns
}

func (w *Watch) endWeight(end prefixes, closed bool) wide {
	switch {
	case !closed:
		return end.weight
	case !w.model.required.accepting[end.state]:
		return wide{}
	}
	return end.weight.times(widen(w.model.weights.end[end.class]))
}

func (w *Watch) weighEnds(ends []prefixes, closed bool) (total wide, best int) {
	var least longCost
	for i, end := range ends {
		weight := w.endWeight(end, closed)
		if weight.zero() {
			continue
		}
		if closed {
			end.cost = end.cost.plus(w.model.costs.end[end.class])
		}
		if total.zero() || end.cost.less(least) || end.cost == least && end.order < ends[best].order {
			best, least = i, end.cost
		}
		total = total.plus(weight)
	}
	return total, best
}

// judge narrows what the joint states say of any with the rules' own
// probabilities: it is at least their largest and at most their sum.
func (w *Watch) judge(o *outcome, columns []float64, joint []byte, closed bool) {
	seen := columns[brokenColumn]
	for i, p := range columns[w.jointColumn():] {
		if closed && w.violatesAny(joint[i*w.Any():], closed) {
			seen += p
		}
	}
	o.weighed, o.probabilities = true, o.probabilities[:0]
	sum := 0.0
	for rule, a := range w.automata {
		p := 0.0
		for state := range a.States() {
			if violated(a, state, closed) {
				p += columns[w.firstColumn[rule]+state]
			}
		}
		o.probabilities, sum = append(o.probabilities, min(p, 1)), sum+p
	}
	lower := max(min(seen, 1), slices.Max(o.probabilities))
	o.probabilities, o.upper = append(o.probabilities, lower), max(lower, min(seen+columns[lostColumn], sum, 1))
}

func addScaled(sum, row []float64, factor float64) {
	if factor < negligible {
		return
	}
	row = row[:len(sum)]
	for i := range sum {
		sum[i] += factor * row[i]
	}
}

// negligible probabilities become 0, as subnormal numbers slow arithmetic many times over.
const negligible = 1e-300

func zeroed[T any](s []T, n int) []T {
	s = resize(s, n)
	clear(s)
	return s
}
