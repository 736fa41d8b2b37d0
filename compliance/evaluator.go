package compliance

import (
	"math/bits"

	"github.com/toptrace/toptrace/ranker"
)

// Evaluator holds the working memory for a model. One serves any number of
// monitors, on one goroutine at a time. What it did before never affects a result.
type Evaluator struct {
	model    *Model
	weights  weights
	frontier frontier
	ignored  []uint64 // for a set of rules that nobody reads
	search   witnessSearch
	classes  classCache
}

// NewEvaluator returns an evaluator for the model.
func (m *Model) NewEvaluator() *Evaluator {
	return &Evaluator{
		model:    m,
		weights:  weights{byClass: make([]weight, m.classCount())},
		frontier: frontier{width: m.product.width},
		classes:  classCache{classes: m.classes},
		ignored:  make([]uint64, m.product.blocks),
	}
}

// Advance adds an event to the end of a trace, at a cost that does not depend
// on the trace's length. It refuses the events that ranker refuses, and then
// leaves the monitor as it was.
func (e *Evaluator) Advance(t *Monitor, event ranker.Event) error {
	m := e.model
	if err := e.weights.read(event, &e.classes); err != nil {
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
	moves, blocks := e.model.product.moves, e.model.product.blocks
	for block := range blocks {
		var touched uint64
		for _, class := range e.weights.present {
			touched |= moves[int(class)*blocks+block].touches
		}
		chains := e.model.chains[64*block:]
		for ; touched != 0; touched &= touched - 1 {
			chains[bits.TrailingZeros64(touched)].advance(t.mass, &e.weights)
		}
	}
}
