package compliance_test

import (
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/toptrace/toptrace/compliance"
)

func FuzzParse(f *testing.F) {
	for text := range goodFiles {
		f.Add(text)
	}
	for line := range unsupportedRules {
		f.Add("Init[a]\r\n" + line)
	}
	f.Add("\xff\xfeE\x00n\x00d\x00[\x00a\x00]\x00")
	f.Fuzz(func(t *testing.T, text string) {
		rules, warnings, err := compliance.Parse(strings.NewReader(text), compliance.ParseOptions{SkipUnsupported: true})
		skipped := false
		for _, w := range warnings {
			skipped = skipped || strings.HasPrefix(w.Message, "skipped: ")
			if w.Line < 1 || !utf8.ValidString(w.Message) || strings.ContainsFunc(w.Message, unicode.IsControl) {
				t.Fatalf("the warning %q is not fit to print", w.Error())
			}
		}
		strict, _, strictErr := compliance.Parse(strings.NewReader(text), compliance.ParseOptions{})
		if (strictErr != nil) != (err != nil || skipped) || strictErr == nil && !slices.Equal(strict, rules) {
			t.Fatalf("strictly %v, %v; skipping %v, %v, %v", strict, strictErr, rules, warnings, err)
		}
		if err != nil {
			return
		}
		compile(t, rules, 1)
		for _, rule := range rules {
			again := rule.String()
			for _, activity := range rule.Activities() {
				again += "\nactivity " + activity
			}
			// Stray brackets and commas can make the canonical form ambiguous: an error, never another rule.
			got, _, err := compliance.Parse(strings.NewReader(again), compliance.ParseOptions{})
			odd := strings.ContainsAny(rule.A+rule.B, "[],")
			if !utf8.ValidString(again) || err != nil && !odd || err == nil && !slices.Equal(got, []compliance.Rule{rule}) {
				t.Fatalf("%q is read back as %v, %v", again, got, err)
			}
		}
	})
}
