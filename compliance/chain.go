package compliance

import "github.com/toptrace/toptrace/internal/declare"

// chain is one rule's automaton, laid out to carry probability. Only its live
// states and its doomed state have slots: nobody asks how much is safe.
type chain struct {
	a, b   int32 // the classes of its arguments
	first  int32 // the slot of its first live state, which is the start
	doomed int32 // the slot of its doomed state
	live   int32
	// small[to][from] is the set of symbols that lead from one live state to
	// another, or to the doomed state if to is smallChain.
	small [smallChain + 1][smallChain]uint8
	// next[from][symbol] is a live state, live for doomed or live+1 for safe.
	next      [][declare.Symbols]uint8
	start     uint8   // 0, unless the rule is doomed or safe from the outset
	rejecting []int32 // the slots of the live states in which a trace must not end
}

// smallChain is the most live states of any rule that does not count past 2.
const smallChain = 3

func (m *Model) layChains() {
	m.chains = make([]chain, len(m.rules))
	for i, automaton := range m.automata {
		m.chains[i].doomed = zeroSlot
		if doomedState(automaton) >= 0 {
			m.chains[i].doomed = int32(firstDoomed + len(m.doomable))
			m.doomable = append(m.doomable, i)
		}
	}
	m.fixedSlots = firstDoomed + len(m.doomable)
	for i, rule := range m.rules {
		c := &m.chains[i]
		c.a, c.b, c.first = m.classes[rule.A], unused, int32(m.fixedSlots)
		if rule.Template.Arity() == 2 && rule.B != rule.A {
			c.b = m.classes[rule.B]
		}
		c.connect(m.automata[i])
		m.fixedSlots += int(c.live)
	}
}

// doomedState is -1 for a rule that can always be mended.
func doomedState(a *declare.Automaton) int {
	for state := range a.States() {
		if a.Doomed(state) {
			return state
		}
	}
	return -1
}

func (c *chain) connect(a *declare.Automaton) {
	var live []int
	number := make([]uint8, a.States())
	for state := range number {
		if !a.Doomed(state) && !a.Safe(state) {
			number[state], live = uint8(len(live)), append(live, state)
		}
	}
	for state := range number {
		if a.Doomed(state) {
			number[state] = uint8(len(live))
		} else if a.Safe(state) {
			number[state] = uint8(len(live) + 1)
		}
	}
	c.live, c.start, c.next = int32(len(live)), number[0], make([][declare.Symbols]uint8, len(live))
	for from, state := range live {
		if !a.Accepting(state) {
			c.rejecting = append(c.rejecting, c.first+int32(from))
		}
		c.next[from][declare.Skip] = uint8(from)
		for symbol := range declare.Skip {
			next := a.Next(state, symbol)
			c.next[from][symbol] = number[next]
			switch {
			case c.live > smallChain || a.Safe(next):
			case a.Doomed(next):
				c.small[smallChain][from] |= 1 << symbol
			default:
				c.small[number[next]][from] |= 1 << symbol
			}
		}
	}
}

// symbol is how the rule sees a class.
func (c *chain) symbol(class int32) declare.Symbol {
	switch class {
	case absent, unused:
		return declare.Skip
	case c.a:
		return declare.First
	case c.b:
		return declare.Second
	}
	return declare.Other
}

// advance moves the rule's probabilities over one event. The small cases are
// advanceLarge written out, since they are most of the work.
func (c *chain) advance(mass []float64, w *weights) {
	a, b := &w.byClass[c.a], &w.byClass[c.b]
	other, skip := w.without[(a.leader|b.leader)&3]-a.minor-b.minor, w.byClass[absent].p
	// The probability of each set of symbols.
	p := [8]float64{0, other, a.p, other + a.p, b.p, other + b.p, a.p + b.p, w.without[0]}
	s, x := &c.small, mass[c.first:c.first+c.live]
	switch len(x) {
	case 1:
		mass[c.doomed] += x[0] * p[s[3][0]&7]
		x[0] *= p[s[0][0]&7] + skip
	case 2:
		x0, x1 := x[0], x[1]
		mass[c.doomed] += x0*p[s[3][0]&7] + x1*p[s[3][1]&7]
		x[0] = x0*(p[s[0][0]&7]+skip) + x1*p[s[0][1]&7]
		x[1] = x0*p[s[1][0]&7] + x1*(p[s[1][1]&7]+skip)
	case 3:
		x0, x1, x2 := x[0], x[1], x[2]
		mass[c.doomed] += x0*p[s[3][0]&7] + x1*p[s[3][1]&7] + x2*p[s[3][2]&7]
		x[0] = x0*(p[s[0][0]&7]+skip) + x1*p[s[0][1]&7] + x2*p[s[0][2]&7]
		x[1] = x0*p[s[1][0]&7] + x1*(p[s[1][1]&7]+skip) + x2*p[s[1][2]&7]
		x[2] = x0*p[s[2][0]&7] + x1*p[s[2][1]&7] + x2*(p[s[2][2]&7]+skip)
	default:
		mass[c.doomed] += c.advanceLarge(x, other, a.p, b.p, skip)
	}
}

// advanceLarge moves the live states x, and returns what becomes doomed.
func (c *chain) advanceLarge(x []float64, other, a, b, skip float64) float64 {
	var moved [declare.MaxCount + 3]float64
	for from, mass := range x {
		next := c.next[from]
		moved[from] += mass * skip
		moved[next[declare.Other]] += mass * other
		moved[next[declare.First]] += mass * a
		moved[next[declare.Second]] += mass * b
	}
	copy(x, moved[:])
	return moved[len(x)]
}
