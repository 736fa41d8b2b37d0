package compliance

import (
	"math"
	"slices"

	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/ranker"
)

// Witness is the most probable realization that violates a rule.
type Witness struct {
	Activities     []string
	LogProbability float64
}

// Witness searches a trace, in time linear in its length, and for [Model.Any]
// also in the number of rules. It is exact whatever the state limit, and breaks
// ties as ranker does. It reports false if no realization violates the rule, or
// if the trace has an event that Advance refuses.
func (e *Evaluator) Witness(trace []ranker.Event, rule int, closed bool) (Witness, bool) {
	e.Prepare(trace)
	defer e.Prepare(nil)
	w, found := e.PreparedWitness(rule, closed)
	if found {
		w.Activities = append(make([]string, 0, len(trace)), w.Activities...)
	}
	return w, found
}

// Prepare reads a trace once for any number of calls to [Evaluator.PreparedWitness].
// The trace must stay unchanged until the next Prepare or Witness, which replaces
// it. Prepare(nil) lets go of it, and of the memory that a very long one needed.
func (e *Evaluator) Prepare(trace []ranker.Event) {
	s := &e.search
	if len(trace) == 0 && cap(s.toGo)+3*cap(s.choices)+8*cap(s.summaries) > 1<<17 {
		*s = witnessSearch{}
	}
	s.reset(trace, &e.classes)
	s.ofBest.Activities = s.ofBest.Activities[:0]
}

// PreparedWitness is [Evaluator.Witness] for the prepared trace, in memory that it
// reuses: the activities are read-only, and valid until the evaluator's next call.
func (e *Evaluator) PreparedWitness(rule int, closed bool) (Witness, bool) {
	m, s := e.model, &e.search
	if !s.valid {
		return Witness{}, false
	}
	chains := m.chains
	if rule != m.Any() {
		chains = chains[rule : rule+1]
	}
	for i := range chains {
		if s.bestViolates(&chains[i], closed) {
			if len(s.ofBest.Activities) == 0 {
				s.describe(&s.ofBest, s.best)
			}
			return s.ofBest, true
		}
	}
	s.index(&e.classes, m.classCount())
	s.least = math.Inf(1)
	for i := range chains {
		s.try(&chains[i], closed)
	}
	if math.IsInf(s.least, 1) {
		return Witness{}, false
	}
	s.describe(&s.ofFound, s.found)
	return s.ofFound, true
}

// witnessSearch finds the cheapest violating path through one chain after another.
type witnessSearch struct {
	preparedTrace
	found, path     []int32
	least           float64 // the cost of found
	options         []options
	toGo            []float64 // by position, then state: the least cost of violating from there
	ofBest, ofFound Witness
}

// options has an event's likeliest choice for each symbol. That of the best
// alternative's own symbol is not needed, and may be missing.
type options [declare.Symbols]int32

func (s *witnessSearch) bestViolates(c *chain, closed bool) bool {
	state := c.start
	for i := 0; i < len(s.summaries) && int(state) < len(c.next); i++ {
		state = c.next[state][c.symbol(s.summaries[i].bestClass)]
	}
	return int32(state) == c.live || closed && slices.Contains(c.rejecting, c.first+int32(state))
}

// try replaces found if the rule, which the best realization keeps, has a
// violating realization that ranks before it.
func (s *witnessSearch) try(c *chain, closed bool) {
	if c.live == 0 || !closed && c.doomed == zeroSlot {
		return
	}
	if s.latest[c.a] == 0 && s.latest[c.b] == 0 && s.latest[absent] == 0 {
		return // every realization looks like the best to this rule
	}
	s.gatherOptions(c)
	s.costBackwards(c, closed)
	cost := s.toGo[0]
	if cost > s.least || math.IsInf(cost, 1) {
		return
	}
	s.walkForwards(c)
	if cost < s.least || s.ranksBefore(s.path, s.found) {
		s.least, s.found, s.path = cost, s.path, s.found
	}
}

func (s *witnessSearch) gatherOptions(c *chain) {
	s.options = slices.Grow(s.options[:0], len(s.trace))[:len(s.trace)]
	clear(s.options)
	for i := range s.summaries {
		if event := &s.summaries[i]; c.symbol(event.bestClass) != declare.Other {
			other := &s.options[i][declare.Other]
			for n := event.first; n < event.limit; n++ {
				if c.symbol(s.choices[n].class) == declare.Other && s.prefers(n, *other) {
					*other = n
				}
			}
		}
	}
	for _, class := range [...]int32{c.a, c.b, absent} {
		symbol := c.symbol(class)
		for n := s.latest[class]; n != 0; n = s.choices[n].previous {
			if o := &s.options[s.choices[n].event][symbol]; *o == 0 || s.prefers(n, *o) {
				*o = n
			}
		}
	}
}

// costBackwards fills toGo. The best alternative costs nothing, so another's
// cost, a logarithm, is needed only if it leads to a cheaper state.
func (s *witnessSearch) costBackwards(c *chain, closed bool) {
	n, live, never := len(s.trace), len(c.next), math.Inf(1)
	states := live + 2
	s.toGo = slices.Grow(s.toGo[:0], (n+1)*states)[:(n+1)*states]
	after := s.toGo[n*states:]
	for state := range after {
		after[state] = never
	}
	if after[live] = 0; closed {
		for _, slot := range c.rejecting {
			after[slot-c.first] = 0
		}
	}
	for i := n - 1; i >= 0; i-- {
		here, best := s.toGo[i*states:][:states], c.symbol(s.summaries[i].bestClass)
		for state := range c.next {
			here[state] = after[c.next[state][best]]
		}
		here[live], here[live+1] = 0, never
		for symbol, option := range &s.options[i] {
			if option == 0 {
				continue
			}
			for state := range c.next {
				if rest := after[c.next[state][symbol]]; rest < here[state] {
					here[state] = min(here[state], s.cost(option)+rest)
				}
			}
		}
		after = here
	}
}

// walkForwards takes at each event the likeliest alternative that stays on a cheapest path.
func (s *witnessSearch) walkForwards(c *chain) {
	s.path = append(s.path[:0], s.best...)
	state, states := 0, len(c.next)+2
	for i := 0; i < len(s.path) && state < len(c.next); i++ {
		next, goal, after := &c.next[state], s.toGo[i*states+state], s.toGo[(i+1)*states:]
		if state = int(next[c.symbol(s.summaries[i].bestClass)]); after[state] == goal {
			continue
		}
		var chosen int32
		for symbol, option := range &s.options[i] {
			if rest := after[next[symbol]]; option != 0 && rest <= goal && s.cost(option)+rest == goal && s.prefers(option, chosen) {
				chosen, state = option, int(next[symbol])
			}
		}
		s.path[i] = s.choices[chosen].index
	}
}
