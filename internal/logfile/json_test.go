package logfile

import (
	"strings"
	"testing"
)

func TestJSON(t *testing.T) {
	lines := example(t, "hospital.jsonl")
	array := "[" + strings.ReplaceAll(strings.TrimSpace(lines), "\n", ",") + "]"
	event := func(fields string) string { return `{"case":"1",` + fields + "}\n" }
	h := event(`"id":"a","timestamp":1,"activities":{"H":0.5,"L":0.5}`)
	run(t, []scenario{
		{name: "lines", input: lines, want: table1, ids: "1 2 3"},
		{name: "array", input: array, want: table1},
		{name: "indented", input: strings.NewReplacer(",", ",\n  ", "{", "\n{\n", "}", "\n}").Replace(array), want: table1},
		{name: "joined files", input: "\ufeff" + h + "\n\n\ufeff" + event(`"timestamp":2,"activity":"I"`), want: "1: H=0.5|L=0.5 I"},
		{name: "braces in text", input: event(`"timestamp":1,"x":[{"y":"\\"},{}],"activity":"}\"{"`), want: `1: }"{`},
		{name: "true label", input: event(`"timestamp":1,"activity":"X","activities":{"H":1}`), want: "1: H[X]"},
		{name: "equal times keep their order", input: event(`"timestamp":2,"activity":"B"`) + event(`"timestamp":2,"activity":"A"`) + event(`"timestamp":1,"activity":"C"`),
			want: "1: C B A", ids: "1 2 3"},
		{name: "generated ids avoid given ones", input: event(`"timestamp":1,"activity":"A"`) + event(`"id":1,"timestamp":2,"activity":"B"`) + event(`"id":"1~1","timestamp":3,"activity":"C"`),
			want: "1: A B C", ids: "1~2 1 1~1"},
		{name: "repeats", input: h + h + event(`"id":"a","timestamp":1,"activities":{"L":0.5,"H":0.5,"S":0}`), want: "1: H=0.5|L=0.5", warns: []string{"2 exact repeats"}},
		{name: "repeats without an id", input: strings.Repeat(event(`"timestamp":1,"activity":"A"`), 2), want: "1: A A"},
		{name: "one id in two cases", input: h + strings.Replace(h, `"1"`, `"2"`, 1), want: "1: H=0.5|L=0.5; 2: H=0.5|L=0.5"},
		{name: "a conflict", input: h + "\n" + event(`"id":"a","timestamp":1,"activity":"H"`), fails: `line 3: the event "a" of case "1" is also at line 1`},
		{name: "no times", input: event(`"activity":"B"`) + event(`"activity":"A"`), want: "1: B A", warns: []string{"order is kept"},
			times: "1970-01-01T00:00:00Z 1970-01-01T00:00:00.001Z"},
		{name: "some times", input: event(`"activity":"A"`) + event(`"timestamp":9000,"activity":"B"`) + event(`"timestamp":1000,"activity":"C"`) + event(`"activity":"D"`),
			want: "1: C D A B", warns: []string{"line 1"}},
		{name: "no cases", input: `{"timestamp":1,"activity":"H"}`, want: "1: H", warns: []string{"one case"}},
		{name: "one without a case", input: h + `{"timestamp":1,"activity":"H"}`, fails: "line 2…no case"},
		{name: "a line cut off", input: h + `{"case":"1","id":2` + "\n" + h, fails: "line 2…cut off"},
		{name: "a string cut off", input: h + `{"case":"1` + "\n" + h, fails: "line 2…cut off"},
		{name: "an array cut off", input: strings.TrimSuffix(array, "]"), fails: "cut off"},
		{name: "an element", input: strings.Replace(array, "0.6", "0.17", 1), fails: "line 1 (event 3 of the file)…0.57…--normalize"},
		{name: "not an object", input: h + "12\n", fails: "line 2…object"},
		{name: "a comment", input: "// today\n" + h, fails: "line 1…JSON"},
		{name: "not UTF-8", input: h + event("\"activity\":\"\xe9\""), fails: "line 2…UTF-8…--encoding"},
		{name: "an empty array", input: "[]", fails: "no events"},
	})
}
