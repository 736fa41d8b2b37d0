package compliance

import (
	"math/bits"

	"github.com/toptrace/toptrace/ranker"
)

// maxFrontierWords bounds the memory and time of one event, whatever the state
// limit. An event with very many named activities follows fewer states.
const maxFrontierWords = 1 << 23

// Evaluator holds the working memory for a model. One serves any number of
// monitors, on one goroutine at a time. What it did before never affects a result.
type Evaluator struct {
	model    *Model
	weights  weights
	frontier frontier
	ignored  []uint64 // for a set of rules that nobody reads
	search   witnessSearch
}

// NewEvaluator returns an evaluator for the model.
func (m *Model) NewEvaluator() *Evaluator {
	return &Evaluator{
		model:    m,
		weights:  weights{byClass: make([]weight, m.classCount())},
		frontier: frontier{width: m.product.width},
		ignored:  make([]uint64, m.product.blocks),
	}
}

// Advance adds an event to the end of a trace, at a cost that does not depend
// on the trace's length. It refuses the events that ranker refuses, and then
// leaves the monitor as it was.
func (e *Evaluator) Advance(t *Monitor, event ranker.Event) error {
	m := e.model
	if err := e.weights.read(event, m.classes); err != nil {
		return err
	}
	if len(t.mass) == 0 {
		t.CopyFrom(&m.empty)
	}
	doomed, key := m.best(t)
	m.product.step(key, key, e.weights.best, doomed)
	e.advanceRules(t)
	e.advanceJoint(t)
	if t.events++; t.events%32 == 0 {
		t.flush(firstDoomed + len(m.doomable))
	}
	return nil
}

func (e *Evaluator) advanceRules(t *Monitor) {
	p := &e.model.product
	for block := range p.blocks {
		var touched uint64
		for _, class := range e.weights.present {
			touched |= p.moves[int(class)*p.blocks+block].touches
		}
		for ; touched != 0; touched &= touched - 1 {
			e.model.chains[64*block+bits.TrailingZeros64(touched)].advance(t.mass, &e.weights)
		}
	}
}

// advanceJoint moves the joint states in which no rule is doomed yet.
func (e *Evaluator) advanceJoint(t *Monitor) {
	m, f, w := e.model, &e.frontier, &e.weights
	mass, keys := m.joint(t)
	if len(mass) == 0 {
		return
	}
	if len(mass)*len(w.present)*f.width > maxFrontierWords {
		kept, lost := f.keepLikeliest(mass, keys, maxFrontierWords/(len(w.present)*f.width))
		mass = mass[:kept]
		t.mass[lostSlot] += lost
	}

	var broken, followed float64
	f.reset(len(mass) * len(w.present))
	for _, class := range w.present {
		for i, p := range mass {
			if p *= w.byClass[class].p; p == 0 {
				continue
			}
			if key := f.spare(); m.product.step(key, keys[i*f.width:], class, e.ignored) {
				broken += p
			} else {
				followed += p
				f.add(key, p)
			}
		}
	}
	t.mass[brokenSlot] += broken

	kept, lost := len(f.mass), 0.0
	switch {
	case followed < t.mass[brokenSlot]*0x1p-60 || followed < t.mass[lostSlot]*0x1p-10:
		// What is left cannot change an exact result, or narrow bounds to speak of.
		kept, lost = 0, followed
	case kept > m.stateLimit:
		kept, lost = f.keepLikeliest(f.mass, f.keys, m.stateLimit)
	}
	t.mass[lostSlot] += lost
	t.mass = replaceTail(t.mass, m.fixedSlots, f.mass[:kept], m.stateLimit)
	t.keys = replaceTail(t.keys, len(t.keys)-len(keys), f.keys[:kept*f.width], m.stateLimit*f.width)
}

// replaceTail is append(s[:head], tail...), but leaves room only for the tail to
// grow, up to its limit. Doubling the head too would waste it in every open trace.
func replaceTail[T any](s []T, head int, tail []T, limit int) []T {
	if head+len(tail) > cap(s) {
		s = append(make([]T, 0, head+min(3*len(tail), limit)), s[:head]...)
	}
	return append(s[:head], tail...)
}
