// Package declare defines the Declare templates and compiles a rule into a
// minimal automaton over finite traces.
package declare

import "strconv"

// Absent is the activity of an event that did not happen. Rules skip it.
const Absent = "(absent)"

// MaxCount is the largest N of Existence, Absence and Exactly.
const MaxCount = 100

// Template is a family of rules.
type Template uint8

// The templates. Those up to End take one activity, the others two.
const (
	Existence Template = iota
	Absence
	Exactly
	Init
	End
	Choice
	ExclusiveChoice
	RespondedExistence
	CoExistence
	Response
	AlternateResponse
	ChainResponse
	Precedence
	AlternatePrecedence
	ChainPrecedence
	Succession
	AlternateSuccession
	ChainSuccession
	NotRespondedExistence
	NotCoExistence
	NotResponse
	NotChainResponse
	NotPrecedence
	NotChainPrecedence
	NotSuccession
	NotChainSuccession

	// Templates is how many there are.
	Templates
)

var names = [Templates]string{
	"Existence", "Absence", "Exactly", "Init", "End",
	"Choice", "Exclusive Choice", "Responded Existence", "Co-Existence",
	"Response", "Alternate Response", "Chain Response",
	"Precedence", "Alternate Precedence", "Chain Precedence",
	"Succession", "Alternate Succession", "Chain Succession",
	"Not Responded Existence", "Not Co-Existence",
	"Not Response", "Not Chain Response",
	"Not Precedence", "Not Chain Precedence",
	"Not Succession", "Not Chain Succession",
}

func (t Template) String() string { return names[t] }

// Counted reports whether the template takes a number N.
func (t Template) Counted() bool { return t <= Exactly }

// Arity is the number of activities that the template takes.
func (t Template) Arity() int {
	if t <= End {
		return 1
	}
	return 2
}

// Rule is a template applied to activities. Equal rules compare equal.
type Rule struct {
	Template Template
	N        int    // from 1 to MaxCount if the template is Counted, else 0
	A, B     string // B is empty if the template takes one activity
}

// Activities returns the rule's one or two arguments.
func (r Rule) Activities() []string { return []string{r.A, r.B}[:r.Template.Arity()] }

// String is the canonical form: "Not Succession[L, O]", "Absence2[A]". A count
// of 1 is written for Exactly only, as in "Exactly1[A]" and "Existence[A]".
func (r Rule) String() string {
	name := r.Template.String()
	if r.N > 1 || r.Template == Exactly {
		name += strconv.Itoa(r.N)
	}
	if r.Template.Arity() == 1 {
		return name + "[" + r.A + "]"
	}
	return name + "[" + r.A + ", " + r.B + "]"
}
