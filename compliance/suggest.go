package compliance

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/internal/declare"
)

// Unmentioned is an activity that a rule names and the input does not: often a
// typing mistake, which would leave the rule always kept or always broken.
type Unmentioned struct {
	Activity string
	Rule     Rule   // the first that names it
	Nearest  string // the input's most similar label, or empty if it has none
}

// String is a warning that is safe to print.
func (u Unmentioned) String() string {
	s := fmt.Sprintf("the rule %s names %s, which the input never mentions", quote(u.Rule.String()), quote(u.Activity))
	if u.Nearest != "" {
		s += "; the nearest label is " + quote(u.Nearest)
	}
	return s
}

// FindUnmentioned lists, once each, the rules' activities that are not among the labels.
func FindUnmentioned(rules []Rule, labels []string) []Unmentioned {
	labels = slices.Compact(slices.Sorted(slices.Values(labels)))
	labels = slices.DeleteFunc(labels, func(label string) bool { return label == declare.Absent })
	var found []Unmentioned
	listed := map[string]bool{}
	for _, rule := range rules {
		for _, activity := range rule.Activities() {
			if _, mentioned := slices.BinarySearch(labels, activity); !mentioned && !listed[activity] {
				listed[activity] = true
				found = append(found, Unmentioned{activity, rule, nearest(activity, labels)})
			}
		}
	}
	return found
}

// comparedRunes bounds the cost of comparing two labels.
const comparedRunes = 100

// nearest returns the first candidate at the least edit distance, ignoring case.
func nearest(word string, candidates []string) string {
	var row [comparedRunes + 1]int
	x, y := appendFolded(nil, word), []rune(nil)
	closest, least := "", math.MaxInt
	for _, candidate := range candidates {
		y = appendFolded(y[:0], candidate)
		if d := distance(x, y, row[:len(y)+1], least); d < least {
			closest, least = candidate, d
		}
	}
	return closest
}

func appendFolded(dst []rune, s string) []rune {
	for _, r := range strings.ToLower(s[:min(len(s), 4*comparedRunes)]) {
		dst = append(dst, r)
	}
	return dst[:min(len(dst), comparedRunes)]
}

// distance is Levenshtein's, or limit as soon as it cannot be less.
func distance(x, y []rune, row []int, limit int) int {
	if max(len(x)-len(y), len(y)-len(x)) >= limit {
		return limit
	}
	for j := range row {
		row[j] = j
	}
	for i := range x {
		diagonal := row[0]
		row[0]++
		for j := range y {
			if x[i] != y[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
		if slices.Min(row) >= limit {
			return limit
		}
	}
	return row[len(y)]
}
