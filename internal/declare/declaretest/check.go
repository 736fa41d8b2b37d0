// Package declaretest judges traces straight from the definitions of the
// templates, with no automaton, as an oracle for tests.
package declaretest

import (
	"slices"

	"github.com/toptrace/toptrace/internal/declare"
)

// Holds reports whether a finished trace satisfies the rule.
func Holds(r declare.Rule, trace []string) bool {
	t := slices.DeleteFunc(slices.Clone(trace), func(activity string) bool { return activity == declare.Absent })
	a, b := r.A, r.B
	hasA, hasB := slices.Contains(t, a), slices.Contains(t, b)
	each := func(activity string, holds func(before, after []string) bool) bool {
		for i := range t {
			if t[i] == activity && !holds(t[:i], t[i+1:]) {
				return false
			}
		}
		return true
	}
	both := func(x, y declare.Template) bool {
		return Holds(declare.Rule{Template: x, A: a, B: b}, t) && Holds(declare.Rule{Template: y, A: a, B: b}, t)
	}
	switch r.Template {
	case declare.Existence:
		return count(t, a) >= r.N
	case declare.Absence:
		return count(t, a) <= r.N-1
	case declare.Exactly:
		return count(t, a) == r.N
	case declare.Init:
		return startsWith(t, a)
	case declare.End:
		return endsWith(t, a)
	case declare.Choice:
		return hasA || hasB
	case declare.ExclusiveChoice:
		return hasA && !hasB || hasB && !hasA
	case declare.RespondedExistence:
		return each(a, func(_, _ []string) bool { return hasB })
	case declare.CoExistence:
		return hasA && hasB || !hasA && !hasB
	case declare.Response:
		return each(a, func(_, after []string) bool { return slices.Contains(after, b) })
	case declare.AlternateResponse:
		return each(a, func(_, after []string) bool { return comesFirst(after, b, a) })
	case declare.ChainResponse:
		return each(a, func(_, after []string) bool { return startsWith(after, b) })
	case declare.Precedence:
		return each(b, func(before, _ []string) bool { return slices.Contains(before, a) })
	case declare.AlternatePrecedence:
		return each(b, func(before, _ []string) bool { return comesFirst(reversed(before), a, b) })
	case declare.ChainPrecedence:
		return each(b, func(before, _ []string) bool { return endsWith(before, a) })
	case declare.Succession:
		return both(declare.Response, declare.Precedence)
	case declare.AlternateSuccession:
		return both(declare.AlternateResponse, declare.AlternatePrecedence)
	case declare.ChainSuccession:
		return both(declare.ChainResponse, declare.ChainPrecedence)
	case declare.NotRespondedExistence:
		return each(a, func(_, _ []string) bool { return !hasB })
	case declare.NotCoExistence:
		return !hasA || !hasB
	case declare.NotResponse:
		return each(a, func(_, after []string) bool { return !slices.Contains(after, b) })
	case declare.NotChainResponse:
		return each(a, func(_, after []string) bool { return !startsWith(after, b) })
	case declare.NotPrecedence:
		return each(b, func(before, _ []string) bool { return !slices.Contains(before, a) })
	case declare.NotChainPrecedence:
		return each(b, func(before, _ []string) bool { return !endsWith(before, a) })
	case declare.NotSuccession:
		return both(declare.NotResponse, declare.NotPrecedence)
	case declare.NotChainSuccession:
		return both(declare.NotChainResponse, declare.NotChainPrecedence)
	default:
		panic("declaretest: unknown template")
	}
}

// Doomed reports whether no continuation makes the trace satisfy the rule. It
// tries all of up to max(N, 2) events, so keep N small.
func Doomed(r declare.Rule, trace []string) bool {
	return !mendable(r, trace, max(r.N, 2))
}

// Violates is !Holds for a closed trace and Doomed for an open one.
func Violates(r declare.Rule, trace []string, closed bool) bool {
	if closed {
		return !Holds(r, trace)
	}
	return Doomed(r, trace)
}

func mendable(r declare.Rule, trace []string, events int) bool {
	if Holds(r, trace) {
		return true
	}
	return events > 0 && slices.ContainsFunc(append(r.Activities(), r.A+r.B+" other"), func(activity string) bool {
		return mendable(r, append(slices.Clip(trace), activity), events-1)
	})
}

func count(t []string, activity string) int {
	n := 0
	for _, x := range t {
		if x == activity {
			n++
		}
	}
	return n
}

func startsWith(t []string, activity string) bool { return len(t) > 0 && t[0] == activity }

func endsWith(t []string, activity string) bool { return len(t) > 0 && t[len(t)-1] == activity }

// comesFirst reports whether t has an x with no y before it.
func comesFirst(t []string, x, y string) bool {
	i := slices.Index(t, x)
	return i >= 0 && !slices.Contains(t[:i], y)
}

func reversed(t []string) []string {
	t = slices.Clone(t)
	slices.Reverse(t)
	return t
}
