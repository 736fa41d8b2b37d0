package declare

// Symbol is an activity as one rule sees it.
type Symbol uint8

// The symbols. An activity that is both of a rule's arguments is First.
const (
	Other Symbol = iota
	First
	Second
	Skip // Absent: it leaves every state as it is

	// Symbols is how many there are.
	Symbols
)

// Automaton is a rule's minimal deterministic automaton. It starts in state 0
// and never changes, so it may be shared. Being minimal, it has at most one
// doomed state and one safe state, and neither is ever left.
type Automaton struct {
	rule   Rule
	states []state
}

type state struct {
	next                    [Symbols]int
	accepting, doomed, safe bool
}

// Compile builds the rule's automaton.
func (r Rule) Compile() *Automaton {
	states := minimize(r.explore())
	toAccepting, toRejecting := reaches(states, true), reaches(states, false)
	for i := range states {
		states[i].doomed, states[i].safe = !toAccepting[i], !toRejecting[i]
	}
	return &Automaton{r, states}
}

// States is the number of states, at most MaxCount+2.
func (a *Automaton) States() int { return len(a.states) }

// Symbol classifies an activity for Next.
func (a *Automaton) Symbol(activity string) Symbol {
	switch {
	case activity == Absent:
		return Skip
	case activity == a.rule.A:
		return First
	case activity == a.rule.B && a.rule.Template.Arity() == 2:
		return Second
	}
	return Other
}

// Next is the state after a symbol.
func (a *Automaton) Next(state int, symbol Symbol) int { return a.states[state].next[symbol] }

// Step is the state after an activity.
func (a *Automaton) Step(state int, activity string) int { return a.Next(state, a.Symbol(activity)) }

// Accepting reports whether a trace that ends in the state satisfies the rule.
func (a *Automaton) Accepting(state int) bool { return a.states[state].accepting }

// Doomed reports whether no further events, of any activities, can mend the trace.
func (a *Automaton) Doomed(state int) bool { return a.states[state].doomed }

// Safe reports whether no further events can break the rule.
func (a *Automaton) Safe(state int) bool { return a.states[state].safe }

// explore makes a state of every memory that some trace leads to.
func (r Rule) explore() []state {
	memories := []memory{{}}
	numbers := map[memory]int{{}: 0}
	number := func(m memory) int {
		n, known := numbers[m]
		if !known {
			n = len(memories)
			numbers[m], memories = n, append(memories, m)
		}
		return n
	}
	twice := r.A == r.B
	distinct := r.Template.Arity() == 2 && !twice
	var states []state
	for len(states) < len(memories) {
		m := memories[len(states)]
		states = append(states, state{accepting: r.holds(m), next: [Symbols]int{
			Other:  number(r.after(m, false, false)),
			First:  number(r.after(m, true, twice)),
			Second: number(r.after(m, false, distinct)),
			Skip:   len(states),
		}})
	}
	return states
}

// minimize joins the states that no trace tells apart, by Moore's refinement.
func minimize(states []state) []state {
	class := make([]int, len(states))
	for count := 0; ; {
		var classes []state
		numbers := map[state]int{}
		refined := make([]int, len(states))
		for i, s := range states {
			for symbol, next := range s.next {
				s.next[symbol] = class[next]
			}
			n, known := numbers[s]
			if !known {
				n = len(classes)
				numbers[s], classes = n, append(classes, s)
			}
			refined[i] = n
		}
		if len(classes) == count {
			return classes
		}
		class, count = refined, len(classes)
	}
}

// reaches marks the states that lead to an accepting, or to a rejecting, state.
func reaches(states []state, accepting bool) []bool {
	marked := make([]bool, len(states))
	for grew := true; grew; {
		grew = false
		for i, s := range states {
			if !marked[i] && (s.accepting == accepting || marked[s.next[Other]] || marked[s.next[First]] || marked[s.next[Second]]) {
				marked[i], grew = true, true
			}
		}
	}
	return marked
}
