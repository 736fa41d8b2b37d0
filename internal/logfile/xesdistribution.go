package logfile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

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

// findSource returns the current event's distribution, if it has one.
func (x *xesReader) findSource() (*element, error) {
	var source *element
	var candidates []string
	if x.source != "" {
		candidates = []string{x.source}
	}
	for i := range x.attributes {
		a := &x.attributes[i]
		key := family(a.key)
		switch {
		case key == discreteWeak && !x.hasLabels(a):
			x.noteUnmodelled(a)
		case key == x.source && key != "":
			if source != nil {
				return nil, fmt.Errorf("the event has two distributions under %s; keep one", cell.Quote(key))
			}
			source, x.found[key] = a, true
		case x.opts.Distribution == "" && x.isCandidate(a):
			if source = a; len(candidates) <= mostNames && !slices.Contains(candidates, key) {
				candidates = append(candidates, key)
			}
		default:
			x.noteUnmodelled(a)
		}
	}
	if len(candidates) > 1 {
		return nil, fmt.Errorf("several attributes hold a distribution (%s); choose one with --distribution", quoteAll(candidates))
	}
	if source != nil {
		x.source = family(source.key)
	}
	return source, nil
}

func (x *xesReader) isCandidate(a *element) bool {
	switch {
	case family(a.key) == discreteWeak, a.key == "probs_json":
		return true
	case len(a.children) > 0:
		return strings.HasPrefix(a.key, uncertainty) && !isStructure(a.key) && !isInterval(a.key) ||
			a.name != "string" && a.key != entryKey && !isInterval(a.key) && distributionKey.MatchString(a.key) && isNumeric(a.children[0])
	case !cell.IsDistribution(a.value):
		return false
	case a.key == x.labelKey || distributionKey.MatchString(a.key):
		return true
	}
	if alternatives, err := cell.Append(nil, a.value); err == nil && nearOne(sum(alternatives)) {
		x.warn("the attribute %s looks like a distribution but is not used; to rank it, name it with --distribution", cell.Quote(a.key))
	}
	return false
}

func isNumeric(a element) bool { return a.name == "float" || a.name == "double" || a.name == "int" }

func isStructure(key string) bool {
	return key == entryKey || key == probabilityKey || key == indeterminacyKey
}

func isInterval(key string) bool {
	return strings.HasPrefix(key, uncertainty+"continuous") || strings.HasPrefix(key, uncertainty+"time") || strings.HasSuffix(key, "time:timestamp_max")
}

// noteUnmodelled warns of uncertainty about anything but the label and the occurrence.
func (x *xesReader) noteUnmodelled(a *element) {
	other := func(e element) bool { return !isStructure(e.key) }
	uncertainData := family(a.key) == discreteWeak && !x.hasLabels(a) && slices.ContainsFunc(a.children, func(entry element) bool {
		return other(entry) || slices.ContainsFunc(entry.children, other)
	})
	otherSource := strings.HasPrefix(a.key, uncertainty) && len(a.children) > 0 && family(a.key) != discreteWeak && !isStructure(a.key)
	if uncertainData || otherSource || isInterval(a.key) {
		x.warn("time intervals and uncertain data attributes, first at %s, are not modelled: events are ordered by %s, and only their activities are ranked",
			x.describe(x.here()), x.timeKey)
	}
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
