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
	s := &e.search
	defer s.release()
	automata := e.model.automata
	if rule != e.model.Any() {
		automata = automata[rule : rule+1]
	}
	if !s.start(trace) {
		return Witness{}, false
	}
	if !slices.ContainsFunc(automata, func(a *declare.Automaton) bool { return s.violatedBy(s.best, a, closed) }) {
		for _, a := range automata {
			if closed || doomedState(a) >= 0 {
				s.try(a, closed)
			}
		}
		if math.IsInf(s.cost, 1) {
			return Witness{}, false
		}
		s.best, s.found = s.found, s.best
	}
	w := Witness{Activities: make([]string, len(trace))}
	product := 1.0 // gathers factors, to take few logarithms
	for i, event := range trace {
		a := event[s.best[i]]
		w.Activities[i] = a.Activity
		if p := a.Probability / s.sums[i]; product*p > 1e-290 {
			product *= p
		} else {
			w.LogProbability += logOf(a.Probability) - logOf(s.sums[i])
		}
	}
	w.LogProbability += math.Log(product)
	return w, true
}

// witnessSearch finds the cheapest violating path through one automaton after
// another. A realization is the index of an alternative for each event.
type witnessSearch struct {
	trace             []ranker.Event
	sums              []float64
	best, found, path []int32
	cost              float64 // of found
	options           [][declare.Symbols]option
	toGo              []float64 // by position, then state: the least cost of violating from there
}

// option is an event's likeliest alternative for one symbol, or -1 for none.
type option struct {
	index int32
	cost  float64
}

func (s *witnessSearch) start(trace []ranker.Event) bool {
	s.trace, s.sums, s.best, s.cost = trace, s.sums[:0], s.best[:0], math.Inf(1)
	for _, event := range trace {
		best, sum, err := summarize(event)
		if err != nil {
			return false
		}
		s.best, s.sums = append(s.best, int32(best)), append(s.sums, sum)
	}
	return true
}

// release lets go of the trace, and of the memory that a very long one needed.
func (s *witnessSearch) release() {
	s.trace = nil
	if cap(s.toGo)+8*cap(s.sums) > 1<<17 {
		*s = witnessSearch{}
	}
}

func violates(a *declare.Automaton, state int, closed bool) bool {
	return a.Doomed(state) || closed && !a.Accepting(state)
}

func (s *witnessSearch) violatedBy(realization []int32, a *declare.Automaton, closed bool) bool {
	state := 0
	for i, event := range s.trace {
		state = a.Step(state, event[realization[i]].Activity)
	}
	return violates(a, state, closed)
}

// try replaces found if the automaton has a violating realization that ranks before it.
func (s *witnessSearch) try(a *declare.Automaton, closed bool) {
	s.costBackwards(a, closed)
	cost := s.toGo[0]
	if cost > s.cost || math.IsInf(cost, 1) {
		return
	}
	s.walkForwards(a)
	if cost < s.cost || s.ranksBefore(s.path, s.found) {
		s.cost, s.found, s.path = cost, s.path, s.found
	}
}

func (s *witnessSearch) costBackwards(a *declare.Automaton, closed bool) {
	n, states := len(s.trace), a.States()
	s.options = slices.Grow(s.options[:0], n)[:n]
	s.toGo = slices.Grow(s.toGo[:0], (n+1)*states)[:(n+1)*states]
	for i := range s.toGo {
		s.toGo[i] = math.Inf(1)
	}
	for state := range states {
		if violates(a, state, closed) {
			s.toGo[n*states+state] = 0
		}
	}
	for i := n - 1; i >= 0; i-- {
		s.options[i] = optionsOf(s.trace[i], s.best[i], a)
		here, after := s.toGo[i*states:][:states], s.toGo[(i+1)*states:]
		for symbol, o := range &s.options[i] {
			if o.index < 0 {
				continue
			}
			for state := range here {
				if cost := o.cost + after[a.Next(state, declare.Symbol(symbol))]; cost < here[state] {
					here[state] = cost
				}
			}
		}
	}
}

// walkForwards takes at each event the likeliest alternative that stays on a cheapest path.
func (s *witnessSearch) walkForwards(a *declare.Automaton) {
	s.path = s.path[:0]
	state, states := 0, a.States()
	for i, event := range s.trace {
		chosen, chosenNext := int32(-1), 0
		for symbol, o := range &s.options[i] {
			next := a.Next(state, declare.Symbol(symbol))
			if o.index >= 0 && o.cost+s.toGo[(i+1)*states+next] == s.toGo[i*states+state] &&
				(chosen < 0 || before(event[o.index], event[chosen])) {
				chosen, chosenNext = o.index, next
			}
		}
		s.path, state = append(s.path, chosen), chosenNext
	}
}

func (s *witnessSearch) ranksBefore(x, y []int32) bool {
	for i, event := range s.trace {
		if x[i] != y[i] {
			return before(event[x[i]], event[y[i]])
		}
	}
	return false
}

func optionsOf(event ranker.Event, best int32, a *declare.Automaton) [declare.Symbols]option {
	options := [declare.Symbols]option{{index: -1}, {index: -1}, {index: -1}, {index: -1}}
	for i, alternative := range event {
		o := &options[a.Symbol(alternative.Activity)]
		if alternative.Probability > 0 && (o.index < 0 || before(alternative, event[o.index])) {
			o.index = int32(i)
		}
	}
	for i, o := range &options {
		if o.index >= 0 && o.index != best {
			options[i].cost = costOf(event[o.index].Probability, event[best].Probability)
		}
	}
	return options
}

// costOf is ln best − ln p on ranker's grid, where sums up to 512 are exact.
func costOf(p, best float64) float64 {
	cost := math.Log(best / p)
	if math.IsInf(cost, 1) {
		cost = logOf(best) - logOf(p)
	}
	return math.Round(cost*0x1p44) * 0x1p-44
}

// logOf is math.Log, whose amd64 assembly is wrong for subnormal numbers.
func logOf(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	return math.Log(fraction) + float64(exponent)*math.Ln2
}
