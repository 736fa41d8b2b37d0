package compliance

// maxFrontierWords bounds the memory and time of one event, whatever the state
// limit. An event with very many named activities follows fewer states.
const maxFrontierWords = 1 << 23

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

	spread := (*Evaluator).spread
	if f.width == 2 {
		spread = (*Evaluator).spreadNarrow
	}
	f.reset(len(mass) * len(w.present))
	broken, followed := spread(e, mass, keys)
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

// spread fills the frontier with the states that the event leads to. It returns
// the probability that dooms a rule, and that of the frontier.
func (e *Evaluator) spread(mass []float64, keys []uint64) (broken, followed float64) {
	f, w := &e.frontier, &e.weights
	for _, class := range w.present {
		for i, p := range mass {
			if p *= w.byClass[class].p; p == 0 {
				continue
			}
			if key := f.spare(); e.model.product.step(key, keys[i*f.width:], class, e.ignored) {
				broken += p
			} else {
				followed += p
				f.add(key, p)
			}
		}
	}
	return broken, followed
}

// spreadNarrow is spread with step and add written out for keys of two words,
// which up to 64 rules have if none is a counter. Both give the same bits.
func (e *Evaluator) spreadNarrow(mass []float64, keys []uint64) (broken, followed float64) {
	f := &e.frontier
	table, toMass, toKeys, n := f.table, f.mass[:cap(f.mass)], f.keys, 0
	for _, class := range e.weights.present {
		m, weight := &e.model.product.moves[class], e.weights.byClass[class].p
		for i, p := range mass {
			if p *= weight; p == 0 {
				continue
			}
			low, high := keys[2*i], keys[2*i+1]
			if m.dooms.at(low, high) != 0 {
				broken += p
				continue
			}
			followed += p
			low, high = m.low.at(low, high), m.high.at(low, high)
			for hash := mix(mix(0, low), high); ; hash++ {
				entry := &table[hash&uint64(len(table)-1)]
				if *entry == 0 {
					toMass[n], toKeys[2*n], toKeys[2*n+1] = p, low, high
					n++
					*entry = int32(n)
					break
				}
				if j := int(*entry - 1); toKeys[2*j] == low && toKeys[2*j+1] == high {
					toMass[j] += p
					break
				}
			}
		}
	}
	f.mass = toMass[:n]
	return broken, followed
}

// replaceTail is append(s[:head], tail...), but leaves room only for the tail to
// grow, up to its limit. Doubling the head too would waste it in every open trace.
func replaceTail[T any](s []T, head int, tail []T, limit int) []T {
	if head+len(tail) > cap(s) {
		s = append(make([]T, 0, head+min(3*len(tail), limit)), s[:head]...)
	}
	return append(s[:head], tail...)
}
