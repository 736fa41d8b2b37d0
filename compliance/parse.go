package compliance

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/toptrace/toptrace/internal/declare"
)

// maxProblems is how many bad lines one error lists.
const maxProblems = 10

// ParseOptions changes what [Parse] accepts.
type ParseOptions struct {
	// SkipUnsupported leaves out, with a warning each, the rules that cannot be
	// checked as written: an unknown template, wrong arguments, or a data or time condition.
	SkipUnsupported bool
}

// Problem is an error or a warning about one line. Its text is safe to print.
// It matches [errors.ErrUnsupported] if SkipUnsupported would get past it.
type Problem struct {
	Line    int // from 1
	Message string

	skippable bool
}

func (p Problem) Error() string { return fmt.Sprintf("line %d: %s", p.Line, p.Message) }

// Is serves [errors.Is].
func (p Problem) Is(target error) bool { return p.skippable && target == errors.ErrUnsupported }

// Parse reads rules in the .decl format of Declare4Py and RuM, from up to 4 MiB
// of UTF-8, UTF-16 or Windows-1252. It returns them in the file's order, a
// repeated rule once and with a warning. Bad lines give an error that joins a
// [Problem] for each of the first ten. A file with no rules is an error too.
func Parse(r io.Reader, options ParseOptions) (rules []Rule, warnings []Problem, err error) {
	lines, err := readLines(r)
	if err != nil {
		return nil, nil, err
	}
	p := parser{options: options, declared: map[string]bool{}, lineOf: map[Rule]int{}}
	for _, line := range lines {
		if activity, is := cutKeyword(line, "activity"); is {
			p.declared[activity] = true
		}
	}
	for i, line := range lines {
		p.read(i+1, line)
		if len(p.errs) == maxProblems {
			break
		}
		if len(p.rules) > MaxRules {
			return nil, p.warnings, Problem{Line: i + 1, Message: fmt.Sprintf("the limit is %d rules: split the file", MaxRules)}
		}
	}
	switch {
	case len(p.errs) > 0:
		return nil, p.warnings, errors.Join(p.errs...)
	case len(p.rules) == 0:
		return nil, p.warnings, errors.New("the file has no rule to check: write one a line, such as Response[A, B]")
	}
	return p.rules, p.warnings, nil
}

type parser struct {
	options  ParseOptions
	declared map[string]bool
	lineOf   map[Rule]int
	rules    []Rule
	warnings []Problem
	errs     []error
}

func (p *parser) read(number int, line string) {
	if line == "" || isComment(line) || isDeclaration(line) {
		return
	}
	warn := func(format string, args ...any) {
		p.warnings = append(p.warnings, Problem{Line: number, Message: fmt.Sprintf(format, args...)})
	}
	if !strings.Contains(line, "[") {
		p.errs = append(p.errs, Problem{Line: number, Message: quote(line) +
			" is not a rule such as Response[A, B], a declaration, or a comment that starts with #"})
		return
	}
	rule, err := parseRule(line, p.declared)
	switch {
	case err != nil && p.options.SkipUnsupported:
		warn("skipped: %v", err)
	case err != nil:
		p.errs = append(p.errs, Problem{Line: number, Message: err.Error(), skippable: true})
	case p.lineOf[rule] != 0:
		warn("%s repeats line %d, and is checked once", quote(rule.String()), p.lineOf[rule])
	default:
		p.rules, p.lineOf[rule] = append(p.rules, rule), number
		// The Not templates read naturally with one activity. Tools disagree on the others.
		if rule.A == rule.B && rule.Template < declare.NotResponse {
			warn("%s names one activity twice; an event is never before or after itself", quote(rule.String()))
		}
	}
}

func isComment(s string) bool { return strings.HasPrefix(s, "#") || strings.HasPrefix(s, "//") }

func cutKeyword(line, keyword string) (rest string, found bool) {
	end := strings.IndexFunc(line, unicode.IsSpace)
	if end < 0 || !strings.EqualFold(line[:end], keyword) {
		return "", false
	}
	return strings.TrimSpace(line[end:]), true
}

// isDeclaration knows "activity A", "bind A: x" and "x: 1, 2". A mistyped rule
// with a colon in it must not pass for the last kind, or it would vanish.
func isDeclaration(line string) bool {
	for _, keyword := range []string{"activity", "bind"} {
		if _, is := cutKeyword(line, keyword); is {
			return true
		}
	}
	colon := strings.IndexByte(line, ':')
	if colon <= 0 || strings.HasSuffix(line, "|") || !balanced(line[:colon]) || strings.Contains(line[:colon], "|") {
		return false
	}
	for _, s := range []string{line, line[colon+1:]} {
		if open := strings.IndexAny(s, "[("); open >= 0 {
			if _, _, known := lookUpTemplate(strings.TrimRight(s[:open], ": ")); known {
				return false
			}
		}
	}
	return strings.Contains(line, "[") || !strings.Contains(line, "]")
}

// quote makes a user's text safe and short enough for a message.
func quote(s string) string {
	const most = 100
	if cut := fmt.Sprintf("%.*s", most, s); len(cut) < len(s) {
		s = cut + "…"
	}
	return fmt.Sprintf("%q", s)
}
