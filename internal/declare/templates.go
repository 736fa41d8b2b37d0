package declare

// memory is all that any template needs to remember of a trace.
type memory struct {
	count        int  // of A, up to N+1
	started      bool // there was an event
	seenA, seenB bool
	lastA        bool // the last event was A
	waiting      bool // there was an A, and no B after it
	broken       bool
}

// after returns the memory after one more event, which is both A and B when a
// rule names one activity twice. Earlier and later never mean the same event.
func (r Rule) after(m memory, a, b bool) memory {
	next := memory{
		count:   m.count,
		started: true,
		seenA:   m.seenA || a,
		seenB:   m.seenB || b,
		lastA:   a,
		waiting: a || m.waiting && !b,
		broken:  m.broken || r.breaks(m, a, b),
	}
	if a {
		next.count = min(m.count+1, r.N+1)
	}
	return next
}

// breaks reports whether this event itself is one that the rule forbids.
func (r Rule) breaks(m memory, a, b bool) bool {
	switch r.Template {
	case Init:
		return !m.started && !a
	case AlternateResponse:
		return m.waiting && a && !b
	case ChainResponse:
		return m.lastA && !b
	case Precedence, Succession:
		return b && !m.seenA
	case AlternatePrecedence:
		return b && !m.waiting
	case ChainPrecedence:
		return b && !m.lastA
	case AlternateSuccession:
		return b && !m.waiting || m.waiting && a && !b
	case ChainSuccession:
		return m.lastA != b
	case NotResponse, NotPrecedence, NotSuccession:
		return b && m.seenA
	case NotChainResponse, NotChainPrecedence, NotChainSuccession:
		return b && m.lastA
	default:
		return false
	}
}

// holds reports whether a trace that ends here satisfies the rule.
func (r Rule) holds(m memory) bool {
	if m.broken {
		return false
	}
	switch r.Template {
	case Existence:
		return m.count >= r.N
	case Absence:
		return m.count < r.N
	case Exactly:
		return m.count == r.N
	case Init:
		return m.started
	case End:
		return m.lastA
	case Choice:
		return m.seenA || m.seenB
	case ExclusiveChoice:
		return m.seenA != m.seenB
	case RespondedExistence:
		return !m.seenA || m.seenB
	case CoExistence:
		return m.seenA == m.seenB
	case Response, AlternateResponse, ChainResponse, Succession, AlternateSuccession, ChainSuccession:
		return !m.waiting
	case NotRespondedExistence, NotCoExistence:
		return !m.seenA || !m.seenB
	default:
		return true
	}
}
