package compliance_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/declare/declaretest"
	"github.com/toptrace/toptrace/schemas"
)

func TestEveryTemplateIsReadInAnySpelling(t *testing.T) {
	for _, rule := range declaretest.EveryRule("a", "b") {
		name, arguments, _ := strings.Cut(rule.String(), "[")
		for _, spelling := range []string{
			name, strings.ToUpper(name), strings.ReplaceAll(name, " ", "-") + " ",
			strings.ToLower(strings.NewReplacer(" ", "", "-", "").Replace(name)),
		} {
			for _, tail := range []string{"", " | |", " | | |", "|||", " # why", " | | | // why [not]"} {
				if line := spelling + "[" + arguments + tail; !slices.Equal(parse(t, line), []compliance.Rule{rule}) {
					t.Errorf("%q is read as %v", line, parse(t, line))
				}
			}
		}
	}
}

var goodFiles = map[string][]string{
	"Existence1[a]":                       {"Existence[a]", "a"},
	"Exactly[a]":                          {"Exactly1[a]", "a"},
	"Absence 100 [ a ]":                   {"Absence100[a]", "a"},
	"Response[a,b]":                       {"Response[a, b]", "a", "b"},
	"Response[Item [1] #2, a|b] | | |":    {"Response[Item [1] #2, a|b]", "Item [1] #2", "a|b"},
	"Response[lab: CRP, 検査 (2)]":          {"Response[lab: CRP, 検査 (2)]", "lab: CRP", "検査 (2)"},
	"Response[a, b, c]\nactivity b, c":    {"Response[a, b, c]", "a", "b, c"},
	"activity a, b\nInit[a, b]":           {"Init[a, b]", "a, b"},
	"activity (0,1]\nChoice[(0,1], b]| |": {"Choice[(0,1], b]", "(0,1]", "b"},
	"# Init[x]\n// Init[y]\n\n\tInit[a]":  {"Init[a]", "a"},
	"activity A [x]\nbind A [x]: org:group, Age\norg:group: A, B, ?\nAge, Size: integer between 1 and 9\n" +
		"Weight [kg]: float between 0.5 and 2\nInit[a]": {"Init[a]", "a"},
}

func TestLabelsAndDeclarations(t *testing.T) {
	for text, want := range goodFiles {
		rules := parse(t, text)
		if got := append([]string{rules[0].String()}, rules[0].Activities()...); len(rules) != 1 || !slices.Equal(got, want) {
			t.Errorf("%q gives %q of %d rules, want %q", text, got, len(rules), want)
		}
	}
}

func TestEncodingsAndLineEnds(t *testing.T) {
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with BOM": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE with BOM": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with BOM": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":          unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":          unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			text, err := enc.NewEncoder().String(strings.Join([]string{"Init[Prüfung]", "End[5 €]", "End[5 €]"}, end))
			if err != nil {
				t.Fatal(err)
			}
			rules, warnings, err := compliance.Parse(strings.NewReader(text), compliance.ParseOptions{})
			const want = `[Init[Prüfung] End[5 €]] [line 3: "End[5 €]" repeats line 2, and is checked once] <nil>`
			if got := fmt.Sprint(rules, warnings, err); got != want {
				t.Errorf("%s with %q: %s", name, end, got)
			}
		}
	}
}

var unsupportedRules = map[string]string{
	"Responce[a, b]":                      `unknown template "Responce": the nearest is Response`,
	"\x1b[2JInit[a]":                      `unknown template "\x1b"`,
	"Response[a]":                         "Response takes 2 activities, not 1",
	"Response[a, b, c]":                   "Response takes 2 activities, not 3",
	"Response[a,b, c]":                    "Response takes 2 activities, not 3",
	"Init[a, b]":                          "Init takes 1 activity, not 2",
	"Existence[a, 2]":                     "as in Existence2[A]",
	"Response[a, ]":                       "empty activity",
	"Init[]":                              "empty activity",
	"Init[(absent)]":                      "did not happen",
	"Response2[a, b]":                     "takes no number",
	"Existence0[a]":                       "from 1 to 100",
	"Absence101[a]":                       "from 1 to 100",
	"Exactly99999999999999999999[a]":      "from 1 to 100",
	"Response[a, b] |A.org:group is J ||": `remove "A.org:group is J"`,
	"Response[a, b] | |T.x in [1, 2]":     `remove "T.x in [1, 2]"`,
	"Response[a, b] | | |0,5,d":           `remove "0,5,d"`,
	"Response[lab: a, b":                  "closing",
	"Response[a, b] within 5 days":        `"within 5 days" follows the rule`,
	"Init[a] End[b]":                      "one rule a line",
	"Response: [a, b]":                    "unknown template",
	"rule 1: Response[a, b]":              "unknown template",
	"Init[" + strings.Repeat("a", schemas.MaxTextBytes+1) + "]": "over 1024 bytes",
}

func TestUnsupportedRulesAreErrorsOrWarnings(t *testing.T) {
	for line, want := range unsupportedRules {
		text := "Init[first]\n" + line + "\nEnd[last]"
		rules, _, err := compliance.Parse(strings.NewReader(text), compliance.ParseOptions{})
		var problem compliance.Problem
		if rules != nil || !errors.Is(err, errors.ErrUnsupported) || !errors.As(err, &problem) ||
			problem.Line != 2 || !strings.Contains(problem.Message, want) {
			t.Errorf("%q gives %v, want line 2 and %q", line, err, want)
		}
		rules, warnings, err := compliance.Parse(strings.NewReader(text), compliance.ParseOptions{SkipUnsupported: true})
		if err != nil || len(rules) != 2 || len(warnings) != 1 || warnings[0].Error() != "line 2: skipped: "+problem.Message {
			t.Errorf("skipping %q gives %v, %v, %v", line, rules, warnings, err)
		}
	}
}

func TestFilesThatSkippingCannotSave(t *testing.T) {
	var tooMany strings.Builder
	for i := range compliance.MaxRules + 1 {
		fmt.Fprintf(&tooMany, "Init[%d]\n", i)
	}
	for _, c := range []struct{ text, want string }{
		{"", "no rule"},
		{"activity a\nFoo[a]", "no rule"},
		{"activity a, b\nactivity b, c\nResponse[a, b, c]", "no rule"},
		{"Init[a]\nResponse(a, b)", "line 2: "},
		{"Init[a]\nResponse(lab: a, b)", "line 2: "},
		{"Init[a]\nResponse lab: a, b]", "line 2: "},
		{strings.Repeat("?\n", 500), "line 10: "},
		{"\x1f\x8b\x08\x00\x00", "not text"},
		{strings.Repeat("#", 4<<20+1), "over 4 MiB"},
		{tooMany.String(), "line 2001: the limit is 2000 rules"},
	} {
		_, _, err := compliance.Parse(strings.NewReader(c.text), compliance.ParseOptions{SkipUnsupported: true})
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Count(err.Error(), "\n") > 9 || errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("%.40q gives %v, want %q", c.text, err, c.want)
		}
	}
	if _, _, err := compliance.Parse(iotest.ErrReader(iotest.ErrTimeout), compliance.ParseOptions{}); !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("a failed read gives %v", err)
	}
}

func TestOneActivityTwiceWarnsWhereToolsDisagree(t *testing.T) {
	rules, warnings, err := compliance.Parse(strings.NewReader("Not Chain Succession[a, a]\nResponse[a, a]"), compliance.ParseOptions{})
	if err != nil || len(rules) != 2 || len(warnings) != 1 || warnings[0].Line != 2 {
		t.Errorf("got %v, %v, %v", rules, warnings, err)
	}
}

func TestFindUnmentioned(t *testing.T) {
	rules := parse(t, "Response[spin leg, pick up legg]\nInit[pick up legg]\nEnd[absent]")
	want := []compliance.Unmentioned{{Activity: "pick up legg", Rule: rules[0], Nearest: "pick up leg"}, {Activity: "absent", Rule: rules[2], Nearest: "sent"}}
	if got := compliance.FindUnmentioned(rules, []string{"spin leg", "pick up pin", "pick up leg", "sent", schemas.Absent}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := compliance.FindUnmentioned(rules, nil); len(got) != 3 || strings.Contains(got[0].String(), "nearest") {
		t.Errorf("with no labels: %v", got)
	}
}
