package compliance

// Verdict is how likely a trace is to violate a rule.
type Verdict struct {
	// Probability is exact when it equals Upper, and otherwise a lower bound.
	// They differ only for [Model.Any], once the trace has passed the state limit.
	Probability, Upper float64
	// BestViolates says whether the most probable realization violates the rule.
	BestViolates bool
}

// Reaches reports whether a probability is positive and at or above a threshold.
// It forgives rounding, so that 0.7 × 0.4 reaches 0.28.
func Reaches(probability, threshold float64) bool { return probability > justBelow(threshold) }

func justBelow(threshold float64) float64 { return max(threshold*(1-1e-12), 0) }

// Verdict judges a trace against one rule, as closed or as still open.
func (m *Model) Verdict(t *Monitor, rule int, closed bool) Verdict {
	t = m.orEmpty(t)
	if rule == m.Any() {
		return m.anyVerdict(t, closed)
	}
	p := m.probability(t, rule, closed)
	return Verdict{p, p, m.brokenByBest(t, rule/64, closed)>>(rule%64)&1 != 0}
}

// AppendReached appends, in order, the rules whose probability [Reaches] the
// threshold, with [Model.Any] last. On an open trace it takes one comparison
// for each rule, and an event can only add to the list: if its length is the
// same, so is the list.
func (m *Model) AppendReached(dst []int, t *Monitor, threshold float64, closed bool) []int {
	t = m.orEmpty(t)
	start, floor := len(dst), justBelow(threshold)
	if closed {
		for rule := range m.rules {
			if m.probability(t, rule, true) > floor {
				dst = append(dst, rule)
			}
		}
	} else {
		for i, p := range t.mass[firstDoomed:][:len(m.doomable)] {
			if p > floor {
				dst = append(dst, m.doomable[i])
			}
		}
	}
	if len(dst) > start || m.seenViolating(t, closed) > floor {
		dst = append(dst, m.Any())
	}
	return dst
}

func (m *Model) probability(t *Monitor, rule int, closed bool) float64 {
	c := &m.chains[rule]
	p := t.mass[c.doomed]
	if closed {
		for _, slot := range c.rejecting {
			p += t.mass[slot]
		}
	}
	return min(p, 1)
}

// anyVerdict narrows what the joint states say with the rules' own
// probabilities: any is at least their largest and at most their sum.
func (m *Model) anyVerdict(t *Monitor, closed bool) Verdict {
	seen := m.seenViolating(t, closed)
	lower, sum := seen, 0.0
	for rule := range m.rules {
		p := m.probability(t, rule, closed)
		lower, sum = max(lower, p), sum+p
	}
	v := Verdict{Probability: lower, Upper: max(lower, min(seen+t.mass[lostSlot], sum, 1))}
	for block := range m.product.blocks {
		v.BestViolates = v.BestViolates || m.brokenByBest(t, block, closed) != 0
	}
	return v
}

// seenViolating is the probability of the realizations that the joint states
// show to violate some rule.
func (m *Model) seenViolating(t *Monitor, closed bool) float64 {
	p := t.mass[brokenSlot]
	if closed {
		mass, keys := m.joint(t)
		for i := range mass {
			if !m.product.accepts(keys[i*m.product.width:]) {
				p += mass[i]
			}
		}
	}
	return min(p, 1)
}

// brokenByBest returns the rules of a block that the best realization violates.
func (m *Model) brokenByBest(t *Monitor, block int, closed bool) uint64 {
	doomed, key := m.best(t)
	if closed {
		return doomed[block] | m.product.rejected(key, block)
	}
	return doomed[block]
}
