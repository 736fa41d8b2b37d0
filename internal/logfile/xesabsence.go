package logfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/schemas"
)

func isTrue(a *element) bool {
	return a != nil && (strings.EqualFold(a.value, "true") || a.value == "1")
}

// findIndeterminacy returns the element that says the event may not have
// happened, and the list that it is in, if any.
func (x *xesReader) findIndeterminacy() (entry, list *element) {
	for i := range x.attributes {
		a := &x.attributes[i]
		if a.key == indeterminacyKey && isTrue(a) || isTrue(a.child(indeterminacyKey)) {
			return a, nil
		}
		for j := range a.children {
			if entry := &a.children[j]; isTrue(entry.child(indeterminacyKey)) && x.labelOf(entry) == nil {
				return entry, a
			}
		}
	}
	return nil, nil
}

// validateWithAbsence validates e, and gives uncertain occurrence its alternative.
func (x *xesReader) validateWithAbsence(e *schemas.Event, source *element) error {
	entry, list := x.findIndeterminacy()
	if entry == nil {
		return x.validator.Validate(e)
	}
	absent, err := x.absence(entry.child(probabilityKey))
	if err != nil {
		return err
	}
	// Beside the labels, the entry may be their missing share and not a factor on them.
	if labelled := sum(e.Activities); list != nil && list == source && !nearOne(labelled) && nearOne(labelled+absent) {
		addAbsent(e, absent)
		return x.validator.Validate(e)
	}
	if err := x.validator.Validate(e); err != nil {
		return err
	}
	total := sum(e.Activities)
	for i := range e.Activities {
		e.Activities[i].Probability *= 1 - absent
	}
	addAbsent(e, absent*total)
	return x.validator.Validate(e)
}

func addAbsent(e *schemas.Event, p float64) {
	if i := slices.IndexFunc(e.Activities, func(a schemas.Alternative) bool { return a.Activity == schemas.Absent }); i >= 0 {
		e.Activities[i].Probability += p
		return
	}
	e.Activities = append(e.Activities, schemas.Alternative{Activity: schemas.Absent, Probability: p})
}

// absence is the probability that the event did not happen.
func (x *xesReader) absence(probability *element) (float64, error) {
	if probability == nil {
		x.warn("an indeterminacy without a probability gives the event even odds of being %s", schemas.Absent)
		return 0.5, nil
	}
	p, err := probabilityIn(probability)
	if err != nil {
		return 0, err
	}
	if !(p >= 0 && p <= 1) {
		return 0, fmt.Errorf("the indeterminacy has the probability %v; it must be from 0 to 1", p)
	}
	if x.opts.Indeterminacy == "present" {
		x.warn("the probability of an indeterminacy is read as the chance that the event did happen (--indeterminacy present)")
		return 1 - p, nil
	}
	x.warn("the probability of an indeterminacy is read as the chance that the event did not happen (--indeterminacy absent); for the opposite, as in cocomot's logs, use --indeterminacy present")
	return p, nil
}
