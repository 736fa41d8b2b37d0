package logfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/internal/logfile/cell"
)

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
