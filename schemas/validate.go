package schemas

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// Limits on one event. A record past one is rejected as too_large.
const (
	MaxActivities = 10_000 // alternatives in an event
	MaxTextBytes  = 1024   // an id, a case or a label
)

// SumTolerance is how far from 1 an event's probabilities may add up to. The
// slack keeps a sum of exactly 0.98 or 1.02 inside despite binary rounding.
const SumTolerance = 0.02 + 1e-12

// Validator checks decoded events. Its zero value is ready; it is not safe for
// concurrent use.
type Validator struct {
	// Normalize accepts any positive weights, not only a sum near 1.
	Normalize bool
	// Known, if set, reports whether alternatives have distinct labels that have
	// each passed before. A caller that looks labels up anyway spares their checks.
	Known func([]Alternative) bool

	checked []string // copies of an earlier event's labels: a classifier repeats them
	sorted  []string
}

// Validate returns a *Rejection unless e has a usable time and distribution.
// On success e.Activities holds only positive weights, at least one: zeros are
// dropped and a certain Activity becomes the only alternative. Weights are left
// as written, so that a repeat compares equal; the ranker divides by their sum.
func (v *Validator) Validate(e *Event) error {
	if err := checkText("id", e.ID); err != nil {
		return err
	}
	if err := checkText("case", e.Case); err != nil {
		return err
	}
	if e.Timestamp < MinTime || e.Timestamp > MaxTime {
		return reject(Invalid, "the timestamp is outside the years 1000 to 8999; if it is a number, name its unit with --timestamp-unit")
	}
	if len(e.Activities) == 0 {
		if e.Activity == "" {
			return reject(Invalid, `the event has no activities; give "activity" or "activities"`)
		}
		e.Activities = append(e.Activities, Alternative{e.Activity, 1})
	}
	if len(e.Activities) > MaxActivities {
		return tooManyActivities()
	}
	if err := v.checkLabels(e.Activities); err != nil {
		return err
	}
	return v.checkWeights(e)
}

func tooManyActivities() error {
	return reject(TooLarge, "the event has more than %d activities; send the likeliest and use --normalize", MaxActivities)
}

func checkText(what, text string) error {
	if len(text) > MaxTextBytes {
		return reject(TooLarge, "the %s %s has %d bytes; shorten it to at most %d", what, excerpt(text), len(text), MaxTextBytes)
	}
	if !utf8.ValidString(text) {
		return reject(Malformed, "the %s %s is not valid UTF-8; encode text as UTF-8", what, excerpt(text))
	}
	return nil
}

func (v *Validator) checkLabels(alternatives []Alternative) error {
	const few = 8
	if v.Known != nil && v.Known(alternatives) {
		return nil
	}
	if len(alternatives) > few && slices.EqualFunc(alternatives, v.checked, func(a Alternative, label string) bool { return a.Activity == label }) {
		return nil
	}
	for i, a := range alternatives {
		if a.Activity == "" {
			return reject(Invalid, "an activity has an empty label; name it")
		}
		if err := checkText("label", a.Activity); err != nil {
			return err
		}
		for j := 0; j < i && i < few; j++ {
			if alternatives[j].Activity == a.Activity {
				return repeatedLabel(a.Activity)
			}
		}
	}
	if len(alternatives) <= few {
		return nil
	}
	v.sorted = v.sorted[:0]
	defer func() { clear(v.sorted) }() // borrowed labels would keep a whole batch alive
	for _, a := range alternatives {
		v.sorted = append(v.sorted, a.Activity)
	}
	all := strings.Join(v.sorted, "")
	slices.Sort(v.sorted)
	for i := 1; i < len(v.sorted); i++ {
		if v.sorted[i] == v.sorted[i-1] {
			return repeatedLabel(v.sorted[i])
		}
	}
	v.checked = v.checked[:0]
	for _, a := range alternatives {
		v.checked, all = append(v.checked, all[:len(a.Activity)]), all[len(a.Activity):]
	}
	return nil
}

func repeatedLabel(label string) error {
	return reject(Invalid, "the label %s is repeated; give each activity once", excerpt(label))
}

func (v *Validator) checkWeights(e *Event) error {
	sum, zeros := 0.0, false
	for _, a := range e.Activities {
		if !(a.Probability >= 0 && a.Probability <= math.MaxFloat64) {
			return reject(Invalid, "the probability of %s is %v; it must be a finite number, 0 or more", excerpt(a.Activity), a.Probability)
		}
		sum += a.Probability
		zeros = zeros || a.Probability == 0
	}
	switch {
	case sum == 0:
		return reject(Invalid, "the probabilities sum to 0; one must be positive, even with --normalize")
	case sum > math.MaxFloat64/2:
		return reject(Invalid, "the weights are too large to add up; scale them down")
	case !v.Normalize && math.Abs(sum-1) > SumTolerance:
		return reject(Invalid, "the probabilities sum to %.6g, not 1; use --normalize to accept any positive weights", sum)
	}
	if zeros {
		e.Activities = slices.DeleteFunc(e.Activities, func(a Alternative) bool { return a.Probability == 0 })
	}
	return nil
}
