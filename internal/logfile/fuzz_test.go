package logfile

import (
	"slices"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/schemas"
)

// fuzzRead holds any input to Read's promises.
func fuzzRead(f *testing.F, format string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, input string, normalize bool) {
		log, messages, err := readString(input, Options{FileFormat: format, Normalize: normalize})
		if err != nil {
			messages = append(messages, err.Error())
		} else {
			checkPromises(t, log, normalize)
		}
		for _, m := range messages {
			if text.Safe(m) != m || len(m) > 10_000 {
				t.Errorf("the message %q is unfit for a terminal", m)
			}
		}
	})
}

func checkPromises(t *testing.T, log *Log, normalize bool) {
	validator, seen := schemas.Validator{Normalize: normalize}, map[[2]string]bool{}
	if len(log.Cases) == 0 {
		t.Fatal("no cases")
	}
	for _, c := range log.Cases {
		if c.ID == "" || len(c.Events) == 0 || seen[[2]string{c.ID}] {
			t.Fatalf("case %+v", c)
		}
		seen[[2]string{c.ID}] = true
		for i, e := range c.Events {
			before := slices.Clone(e.Activities)
			err := validator.Validate(&e)
			if err != nil || !slices.Equal(before, e.Activities) || e.Case != c.ID || e.Untimed || seen[[2]string{c.ID, e.ID}] ||
				i > 0 && e.Timestamp < c.Events[i-1].Timestamp {
				t.Fatalf("event %+v: %v", e, err)
			}
			seen[[2]string{c.ID, e.ID}] = true
		}
	}
}

func FuzzXES(f *testing.F) {
	fuzzRead(f, "xes", xes(label("H"), probsJSON), xes(paperForm("uncertainty:name")), xes(weak(entries)+entry(maybe+chance("0.2"))),
		xes(`<list key="uncertainty:discrete_strong"><values>`+label("L")+label("S")+`</values></list>`))
}

func FuzzTable(f *testing.F) {
	fuzzRead(f, "csv", example(f, "table1.csv"), example(f, clinicFiles[0]), example(f, clinicFiles[1]), example(f, clinicFiles[2]),
		"Title\nCase;Date;Time;label;L;S\n1;5/1/2011;9:00 PM;L;0,7;30%\n", "case t activity\n1 45425.5 {(L, 0.7), (S, 0.3)}\n")
}

func FuzzJSON(f *testing.F) {
	lines := example(f, "hospital.jsonl")
	fuzzRead(f, "json", lines, "["+strings.ReplaceAll(lines, "}\n{", "},{")+"]", `{"timestamp":"5/13/2011","x":[{}],"activity":"H"}`)
}

func FuzzBytes(f *testing.F) {
	fuzzRead(f, "auto", gzipped(example(f, "table1.csv")), "\xff\xfeL\x00\n\x001\x00", "activity\r\xe9\r\n\x1a", `<?xml version="1.0" encoding="shift_jis"?><log/>`)
}
