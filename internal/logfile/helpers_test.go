package logfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/internal/seeded"
)

func TestMain(m *testing.M) { seeded.Main(m) }

func readString(input string, opts Options) (log *Log, warnings []string, err error) {
	opts.Warn = func(w string) { warnings = append(warnings, w) }
	log, err = Read("-", strings.NewReader(input), opts)
	return log, warnings, err
}

// brief shows a log as "case: H L=0.7|S=0.3; next case: …", with a true label in brackets.
func brief(log *Log) string {
	var cases []string
	for _, c := range log.Cases {
		text := c.ID + ":"
		for _, e := range c.Events {
			var parts []string
			for _, a := range byLabel(e.Activities) {
				parts = append(parts, strings.TrimSuffix(fmt.Sprintf("%s=%.6g", a.Activity, a.Probability), "=1"))
			}
			text += " " + strings.Join(parts, "|")
			if e.Activity != "" && e.Activity != parts[0] {
				text += "[" + e.Activity + "]"
			}
		}
		cases = append(cases, text)
	}
	return strings.Join(cases, "; ")
}

// scenario is one file, and either the log that it gives or a part of its error.
type scenario struct {
	name, input string
	opts        Options
	want, fails string
	warns       []string // a part of each warning, in order
	ids, times  string   // of the first case, if set
}

func run(t *testing.T, scenarios []scenario) {
	t.Helper()
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			log, warnings, err := readString(s.input, s.opts)
			if s.fails != "" {
				for part := range strings.SplitSeq(s.fails, "…") {
					if err == nil || log != nil || !strings.Contains(err.Error(), part) {
						t.Fatalf("the error is %v, want one with %q", err, part)
					}
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			if got := brief(log); got != s.want {
				t.Errorf("got  %s\nwant %s", got, s.want)
			}
			checkWarnings(t, warnings, s.warns)
			var ids, times []string
			for _, e := range log.Cases[0].Events {
				ids, times = append(ids, e.ID), append(times, e.Timestamp.String())
			}
			if s.ids != "" && strings.Join(ids, " ") != s.ids || s.times != "" && strings.Join(times, " ") != s.times {
				t.Errorf("ids %q and times %q, want %q and %q", ids, times, s.ids, s.times)
			}
		})
	}
}

func checkWarnings(t *testing.T, got, want []string) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("warnings %q, want %q", got, want)
	}
	for i := range got {
		if !strings.Contains(got[i], want[i]) {
			t.Errorf("the warning %q lacks %q", got[i], want[i])
		}
	}
}

func example(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile("../../examples/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	w.Close()
	return packed.String()
}

const table1 = "1: H L=0.7|S=0.3 I=0.6|O=0.4"
