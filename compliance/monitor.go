package compliance

import (
	"slices"
	"unsafe"
)

// Monitor is what a model remembers of one trace. Its size does not depend on
// the trace's length. The zero value is a trace with no events; after its first
// event it belongs to that model until Reset. Copy it with CopyFrom or Clone.
type Monitor struct {
	// mass has the slots below, each rule's doomed state, each rule's live
	// states, and then the joint states.
	mass []float64
	// keys has a bit for each rule that the best realization cannot mend, that
	// realization's key, and then the keys of the joint states.
	keys   []uint64
	events uint8 // wraps around; it only paces flush
}

// The first slots of Monitor.mass.
const (
	brokenSlot  = iota // realizations seen to doom some rule
	lostSlot           // realizations no longer followed, for the state limit
	zeroSlot           // the doomed state of the rules that have none
	firstDoomed        // then one slot for each rule that has
)

// Reset empties the trace and keeps the memory for the next.
func (t *Monitor) Reset() { *t = Monitor{mass: t.mass[:0], keys: t.keys[:0]} }

// CopyFrom makes t an independent copy of source, in t's memory if it fits.
func (t *Monitor) CopyFrom(source *Monitor) {
	*t = Monitor{append(t.mass[:0], source.mass...), append(t.keys[:0], source.keys...), source.events}
}

// Clone returns an independent copy.
func (t *Monitor) Clone() Monitor {
	return Monitor{slices.Clone(t.mass), slices.Clone(t.keys), t.events}
}

// Size is about how many bytes the monitor holds. It counts spare capacity, so
// it depends on what the monitor was used for before a Reset.
func (t *Monitor) Size() int { return int(unsafe.Sizeof(*t)) + 8*(cap(t.mass)+cap(t.keys)) }

// flush zeroes the states that have all but died out. Left alone they would
// turn subnormal for good, and slow every later event many times over.
func (t *Monitor) flush(from int) {
	for i, mass := range t.mass[from:] {
		if mass < 1e-300 {
			t.mass[from+i] = 0
		}
	}
}

func (m *Model) emptyMonitor() Monitor {
	t := Monitor{mass: make([]float64, m.fixedSlots+1), keys: make([]uint64, m.product.blocks+2*m.product.width)}
	t.mass[m.fixedSlots] = 1
	for rule, c := range m.chains {
		if c.live > 0 {
			t.mass[c.first] = 1
		} else if m.automata[rule].Doomed(0) { // Exclusive Choice[a, a] can never hold
			t.mass[c.doomed], t.mass[brokenSlot], t.mass[m.fixedSlots] = 1, 1, 0
			t.keys[rule/64] |= 1 << (rule % 64)
		}
	}
	return t
}

func (m *Model) orEmpty(t *Monitor) *Monitor {
	if len(t.mass) == 0 {
		return &m.empty
	}
	return t
}

// best returns the best realization's doomed rules and its key.
func (m *Model) best(t *Monitor) (doomed, key []uint64) {
	p := &m.product
	return t.keys[:p.blocks], t.keys[p.blocks : p.blocks+p.width]
}

// joint returns the joint states that t follows.
func (m *Model) joint(t *Monitor) (mass []float64, keys []uint64) {
	return t.mass[m.fixedSlots:], t.keys[m.product.blocks+m.product.width:]
}
