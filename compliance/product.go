package compliance

import "github.com/toptrace/toptrace/internal/declare"

// product is the automaton of all the rules together. Its states are too many
// to list or to cache, so a step is computed, for 64 rules at once.
//
// A state is a key of width words. Each block of 64 rules has two, which hold
// the low and the high bit of every rule's state. A rule with more than four
// states short of doomed is a counter, and has a word to itself after those.
type product struct {
	blocks, width int
	moves         []move  // by class, then block
	rejects       []plane // by block: the rules that a trace ending here breaks
	counters      []counter
}

// move is what one class does to one block.
type move struct {
	low, high, dooms plane
	touches          uint64 // the rules that it can move at all
}

// plane gives one bit for each of 64 rules from the rule's state. It holds the
// coefficients of 1, low, high and low·high, modulo 2.
type plane [4]uint64

func (p *plane) at(low, high uint64) uint64 { return p[0] ^ p[1]&low ^ (p[2]^p[3]&low)&high }

// set makes a rule's bit 1 in one state, where it was 0.
func (p *plane) set(rule, code int) {
	for term := range p {
		if term&code == code {
			p[term] ^= 1 << (rule % 64)
		}
	}
}

type counter struct {
	rule      int
	chain     *chain
	automaton *declare.Automaton
}

func newProduct(automata []*declare.Automaton, chains []chain, classes int) product {
	blocks := (len(chains) + 63) / 64
	p := product{blocks: blocks, moves: make([]move, classes*blocks), rejects: make([]plane, blocks)}
	for rule, a := range automata {
		var states []int // by code
		codes := make([]int, a.States())
		for state := range codes {
			if !a.Doomed(state) {
				codes[state], states = len(states), append(states, state)
			}
		}
		isCounter := len(states) > len(plane{})
		if isCounter {
			p.counters = append(p.counters, counter{rule, &chains[rule], a})
		}
		var bySymbol [declare.Symbols]move
		for code, state := range states {
			if !isCounter && !a.Accepting(state) {
				p.rejects[rule/64].set(rule, code)
			}
			for symbol := range declare.Symbols {
				next := a.Next(state, symbol)
				if next != state {
					bySymbol[symbol].touches = 1 << (rule % 64)
				}
				if !isCounter {
					bySymbol[symbol].lead(rule, code, codes[next], a.Doomed(next))
				}
			}
		}
		for class := range classes {
			p.moves[class*blocks+rule/64].include(&bySymbol[chains[rule].symbol(int32(class))])
		}
	}
	p.width = 2*blocks + len(p.counters)
	return p
}

func (m *move) lead(rule, from, to int, doomed bool) {
	if to&1 != 0 {
		m.low.set(rule, from)
	}
	if to&2 != 0 {
		m.high.set(rule, from)
	}
	if doomed {
		m.dooms.set(rule, from)
	}
}

func (m *move) include(other *move) {
	for term := range m.low {
		m.low[term] |= other.low[term]
		m.high[term] |= other.high[term]
		m.dooms[term] |= other.dooms[term]
	}
	m.touches |= other.touches
}

// step writes the key that follows from a class, and adds the rules that this
// dooms to a set. Their part of the key means nothing from then on. It reports
// whether there were any. The two keys may be the same.
func (p *product) step(to, from []uint64, class int32, doomed []uint64) bool {
	var dooms uint64
	moves := p.moves[int(class)*p.blocks:][:p.blocks]
	for block := range moves {
		m, low, high := &moves[block], from[2*block], from[2*block+1]
		to[2*block], to[2*block+1] = m.low.at(low, high), m.high.at(low, high)
		rules := m.dooms.at(low, high)
		doomed[block] |= rules
		dooms |= rules
	}
	for i := range p.counters {
		c, word := &p.counters[i], 2*p.blocks+i
		next := c.automaton.Next(int(from[word]), c.chain.symbol(class))
		to[word] = uint64(next)
		if c.automaton.Doomed(next) {
			doomed[c.rule/64] |= 1 << (c.rule % 64)
			dooms = 1
		}
	}
	return dooms != 0
}

// rejected returns the rules of a block that a trace ending in key breaks.
func (p *product) rejected(key []uint64, block int) uint64 {
	rules := p.rejects[block].at(key[2*block], key[2*block+1])
	for i, c := range p.counters {
		if c.rule/64 == block && !c.automaton.Accepting(int(key[2*p.blocks+i])) {
			rules |= 1 << (c.rule % 64)
		}
	}
	return rules
}

// accepts reports whether a trace ending in key satisfies every rule.
func (p *product) accepts(key []uint64) bool {
	for block := range p.blocks {
		if p.rejected(key, block) != 0 {
			return false
		}
	}
	return true
}
