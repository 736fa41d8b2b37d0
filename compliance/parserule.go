package compliance

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/toptrace/toptrace/internal/declare"
)

// maxLabelBytes is the longest label that an event may have.
const maxLabelBytes = 1024

// templates is keyed by squashed name.
var templates = func() map[string]declare.Template {
	byName := map[string]declare.Template{}
	for t := range declare.Templates {
		byName[squash(t.String())] = t
	}
	return byName
}()

var templateNames = slices.Sorted(maps.Keys(templates))

func squash(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Pd, r) || r == '_' {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// lookUpTemplate splits a name such as "Absence2" into its template and digits.
func lookUpTemplate(name string) (t declare.Template, digits string, known bool) {
	name = squash(name)
	letters := strings.TrimRight(name, "0123456789")
	t, known = templates[letters]
	return t, name[len(letters):], known
}

// parseRule reads "Template[A, B] | | |". The line has a "[".
func parseRule(line string, declared map[string]bool) (Rule, error) {
	name, rest, _ := strings.Cut(line, "[")
	rule, err := parseTemplate(strings.TrimSpace(name))
	if err != nil {
		return rule, err
	}
	inside, tail, err := cutArguments(rest)
	if err != nil {
		return rule, err
	}
	if condition := strings.TrimFunc(tail, isFiller); condition != "" && !isComment(condition) {
		return rule, fmt.Errorf("data and time conditions are not supported: remove %s, or the rule", quote(condition))
	}
	labels, err := splitArguments(inside, rule.Template, declared)
	if err != nil {
		return rule, err
	}
	for _, label := range labels {
		switch {
		case label == "":
			return rule, fmt.Errorf("%v has an empty activity", rule.Template)
		case label == declare.Absent:
			return rule, fmt.Errorf("%s is an event that did not happen, so no rule can name it", declare.Absent)
		case len(label) > maxLabelBytes:
			return rule, errLongLabel
		case !balanced(label) && !declared[label]:
			return rule, fmt.Errorf("the brackets in %s do not match: write one rule a line, or %s", quote(label), declareIt)
		}
	}
	rule.A = strings.Clone(labels[0])
	if len(labels) == 2 {
		rule.B = strings.Clone(labels[1])
	}
	return rule, nil
}

const declareIt = `declare the label on a line "activity LABEL"`

var errLongLabel = fmt.Errorf("an activity is over %d bytes, the limit for a label", maxLabelBytes)

func isFiller(r rune) bool { return r == '|' || unicode.IsSpace(r) }

func parseTemplate(name string) (Rule, error) {
	template, digits, known := lookUpTemplate(name)
	rule := Rule{Template: template}
	switch {
	case !known:
		closest := templates[nearest(squash(name), templateNames)]
		return rule, fmt.Errorf("unknown template %s: the nearest is %v", quote(name), closest)
	case digits == "":
		if template.Counted() {
			rule.N = 1
		}
	case !template.Counted():
		return rule, fmt.Errorf("%v takes no number: only Existence, Absence and Exactly do", template)
	default:
		n, err := strconv.Atoi(digits)
		if err != nil || n < 1 || n > declare.MaxCount {
			return rule, fmt.Errorf("the number in %s must be from 1 to %d", quote(name), declare.MaxCount)
		}
		rule.N = n
	}
	return rule, nil
}

// cutArguments ends the arguments at the bracket that matches the opening one,
// or, for a label with a stray bracket, at the last.
func cutArguments(s string) (inside, tail string, err error) {
	for _, end := range []int{matchingBracket(s), strings.LastIndexByte(s, ']')} {
		if end < 0 {
			continue
		}
		tail = strings.TrimSpace(s[end+1:])
		if tail == "" || tail[0] == '|' || isComment(tail) {
			return s[:end], tail, nil
		}
	}
	if tail != "" {
		return "", "", fmt.Errorf("%s follows the rule: only | or a comment may", quote(tail))
	}
	return "", "", errors.New(`the rule lacks its closing "]"`)
}

// matchingBracket finds the first "]" that nothing in s opened, or gives -1.
func matchingBracket(s string) int {
	depth := 0
	for i := range len(s) {
		switch s[i] {
		case '[':
			depth++
		case ']':
			if depth--; depth < 0 {
				return i
			}
		}
	}
	return -1
}

func balanced(s string) bool { return matchingBracket(s+"]") == len(s) }

// splitArguments takes every comma for a separator, except in a declared label.
func splitArguments(s string, t declare.Template, declared map[string]bool) ([]string, error) {
	s = strings.TrimSpace(s)
	if len(s) > 3*maxLabelBytes {
		return nil, errLongLabel
	}
	whole := func(label string) bool { return declared[label] || !strings.Contains(label, ",") }
	var readings [][]string
	if t.Arity() == 1 && whole(s) {
		return []string{s}, nil
	}
	for i := range len(s) {
		if t.Arity() == 2 && s[i] == ',' {
			if a, b := strings.TrimSpace(s[:i]), strings.TrimSpace(s[i+1:]); whole(a) && whole(b) {
				readings = append(readings, []string{a, b})
			}
		}
	}
	takes, given := [...]string{1: "1 activity", 2: "2 activities"}[t.Arity()], strings.Count(s, ",")+1
	switch {
	case len(readings) == 1:
		return readings[0], nil
	case len(readings) > 1:
		return nil, fmt.Errorf("%s splits into two activities in more than one way: rename one", quote(s))
	case given < t.Arity():
		return nil, fmt.Errorf("%v takes %s, not %d: put a comma between them", t, takes, given)
	case t.Counted():
		return nil, fmt.Errorf("%v takes %s, not %d: write a number as in %[1]v2[A]; for a comma in a label, %[4]s", t, takes, given, declareIt)
	}
	return nil, fmt.Errorf("%v takes %s, not %d: for a comma in a label, %s", t, takes, given, declareIt)
}
