package logfile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/toptrace/toptrace/internal/logfile/cell"
	"github.com/toptrace/toptrace/schemas"
)

// Keys of the XES extension for uncertain data.
const (
	uncertainty      = "uncertainty:"
	discreteWeak     = uncertainty + "discrete_weak"
	discreteStrong   = uncertainty + "discrete_strong"
	entryKey         = uncertainty + "entry"
	probabilityKey   = uncertainty + "probability"
	indeterminacyKey = uncertainty + "indeterminacy"
)

var distributionKey = regexp.MustCompile(`(?i)^uncertainty:|prob(s|a|[^a-z]|$)|distribution|softmax|activit`)

// family counts the extension's two lists as one source, since a log mixes them.
func family(key string) string {
	if key == discreteStrong {
		return discreteWeak
	}
	return key
}

// readActivities gives e its validated distribution.
func (x *xesReader) readActivities(e *schemas.Event) error {
	source, err := x.findSource()
	if err != nil {
		return err
	}
	switch {
	case source == nil && e.Activity == "":
		return fmt.Errorf("the event has no %s and no distribution; name one of its attributes (%s) with --activity-column or --distribution", x.labelKey, keysOf(x.attributes))
	case source == nil:
		x.certain++
	case family(source.key) == discreteWeak:
		e.Activities, err = x.appendEntries(e.Activities, source)
	case len(source.children) > 0:
		e.Activities, err = x.appendChildren(e.Activities, source)
	case cell.IsDistribution(source.value):
		if e.Activities, err = cell.Append(e.Activities, source.value); source.key == x.labelKey {
			e.Activity = ""
		}
	case source.value == "":
		err = errors.New("it is empty; give a distribution, or remove the attribute if the event is certain")
	case source.key == x.labelKey, x.opts.Distribution != "" && !distributionKey.MatchString(source.key):
		e.Activities = append(e.Activities, schemas.Alternative{Activity: source.value, Probability: 1})
	default:
		e.Activities, err = cell.Append(e.Activities, source.value)
	}
	if err != nil {
		return fmt.Errorf("attribute %s: %w", cell.Quote(source.key), err)
	}
	return x.validateWithAbsence(e, source)
}

func (x *xesReader) hasLabels(list *element) bool {
	return slices.ContainsFunc(list.children, func(entry element) bool { return x.labelOf(&entry) != nil })
}

func (x *xesReader) labelOf(entry *element) *element {
	if entry.key == x.labelKey {
		return entry
	}
	return entry.child(x.labelKey)
}

func (e *element) child(key string) *element {
	for i := range e.children {
		if e.children[i].key == key {
			return &e.children[i]
		}
	}
	return nil
}

// appendChildren reads the paper's form, whose children are label and probability.
func (x *xesReader) appendChildren(dst []schemas.Alternative, source *element) ([]schemas.Alternative, error) {
	if source.value == "discrete_strong" {
		x.warnOfEqualOdds()
	}
	for _, child := range source.children {
		p, err := probabilityIn(&child)
		if source.value == "discrete_strong" {
			p, err = 1/float64(len(source.children)), nil
		}
		if err != nil {
			return dst, err
		}
		dst = append(dst, schemas.Alternative{Activity: child.key, Probability: p})
	}
	return dst, nil
}

// appendEntries reads the extension's lists. Entries that pair a label with
// other attributes are a joint distribution, which is summed per label.
func (x *xesReader) appendEntries(dst []schemas.Alternative, list *element) ([]schemas.Alternative, error) {
	var joint map[string]int
	for i := range list.children {
		entry := &list.children[i]
		label := x.labelOf(entry)
		if label == nil {
			continue
		}
		a := schemas.Alternative{Activity: label.value, Probability: 1}
		if list.key == discreteWeak {
			var err error
			if a.Probability, err = probabilityIn(entry.child(probabilityKey)); err != nil {
				return dst, fmt.Errorf("label %s: %w", cell.Quote(label.value), err)
			}
		}
		if isTrue(entry.child(indeterminacyKey)) {
			a.Activity = schemas.Absent
		}
		if len(entry.children) > 2 && a.Probability >= 0 {
			if at, ok := joint[a.Activity]; ok {
				dst[at].Probability += a.Probability
				continue
			}
			if joint == nil {
				joint = map[string]int{}
			}
			joint[a.Activity] = len(dst)
		}
		dst = append(dst, a)
	}
	if list.key == discreteStrong {
		x.warnOfEqualOdds()
		total := sum(dst)
		for i := range dst {
			dst[i].Probability /= total
		}
	}
	return dst, nil
}

func (x *xesReader) warnOfEqualOdds() {
	x.warn("discrete_strong gives no probabilities, so its labels get equal odds")
}

func probabilityIn(a *element) (float64, error) {
	if a == nil {
		return 0, fmt.Errorf("the entry has no %s; add one", probabilityKey)
	}
	p, ok := cell.Number(a.value)
	if !ok {
		return 0, fmt.Errorf("%s is %s; it must be a probability", cell.Quote(a.key), cell.Quote(a.value))
	}
	return p, nil
}

func sum(alternatives []schemas.Alternative) (total float64) {
	for _, a := range alternatives {
		total += a.Probability
	}
	return total
}

// sumSlack is how far from 1 the validator lets a sum be.
const sumSlack = 0.02 + 1e-12

func nearOne(total float64) bool { return math.Abs(total-1) <= sumSlack }
