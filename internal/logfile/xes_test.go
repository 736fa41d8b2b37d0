package logfile

import (
	"strings"
	"testing"
)

// xes wraps each event's attributes; the first event is on line 3.
func xes(events ...string) string {
	text := "<?xml version=\"1.0\"?>\n<log><trace>"
	for _, e := range events {
		text += "\n<event>" + e + `<date key="time:timestamp" value="2024-05-01T09:00:00Z"/></event>`
	}
	return text + `<string key="concept:name" value="1"/></trace></log>`
}

func label(name string) string { return `<string key="concept:name" value="` + name + `"/>` }
func chance(p string) string   { return `<float key="uncertainty:probability" value="` + p + `"/>` }
func entry(parts string) string {
	return `<container key="uncertainty:entry">` + parts + `</container>`
}
func weak(parts string) string {
	return `<container key="uncertainty:discrete_weak">` + parts + `</container>`
}

func paperForm(key string) string {
	return `<string key="` + key + `" value="discrete_weak"><float key="L" value="0.7"/><float key="S" value="0.3"/></string>`
}

const (
	probsJSON = `<string key="probs_json" value="{&quot;L&quot;:0.7,&quot;S&quot;:0.3}"/>`
	maybe     = `<bool key="uncertainty:indeterminacy" value="true"/>`
)

var entries = entry(label("L")+chance("0.7")) + entry(label("S")+chance(".3"))

func TestXESDistributions(t *testing.T) {
	const want = "1: L=0.7|S=0.3"
	unmodelled := []string{"not modelled"}
	run(t, []scenario{
		{name: "certain", input: xes(label("H"), label("a &amp; b")), want: "1: H a & b"},
		{name: "probs_json", input: xes(label("X") + probsJSON), want: want + "[X]"},
		{name: "probs_json missing", input: xes(label("H"), probsJSON), want: "1: H L=0.7|S=0.3", warns: []string{"missing from 1"}},
		{name: "probs_json empty", input: xes(label("X") + `<string key="probs_json" value=""/>`), fails: "line 3…probs_json…empty"},
		{name: "probs_json without pairs", input: xes(label("X") + `<string key="probs_json" value="{}"/>`), fails: "line 3…empty"},
		{name: "a dict as the name", input: xes(label("{'L': 0.7, 'S': 0.3}"), label("H")), want: want + " H"},
		{name: "the paper's", input: xes(label("X")+paperForm("uncertainty:name"), label("H")), want: want + "[X] H"},
		{name: "container", input: xes(weak(entries)), want: want},
		{name: "list", input: xes(`<list key="uncertainty:discrete_weak"><values>` + entries + `</values></list>`), want: want},
		{name: "joint", want: want, input: xes(weak(entry(label("L")+chance("0.4")+`<int key="x" value="1"/>`) +
			entry(label("L")+chance("0.3")+`<int key="x" value="2"/>`) + entry(label("S")+chance("0.3"))))},
		{name: "strong beside weak", want: "1: L=0.5|S=0.5 L=0.7|S=0.3", warns: []string{"equal odds"},
			input: xes(`<list key="uncertainty:discrete_strong">`+label("L")+label("S")+`</list>`, weak(entries))},
		{name: "uncertain data", input: xes(label("H") + weak(entry(`<int key="x" value="1"/>`+chance("1")))), want: "1: H", warns: unmodelled},
		{name: "intervals", want: "1: H L", warns: unmodelled,
			input: xes(label("H")+`<date key="uncertainty:time:timestamp_max" value="2025-01-01"/>`, label("L")+`<list key="uncertainty:continuous_strong"><date key="time:timestamp" value="2020-01-01"/></list>`)},
		{name: "several", input: xes(paperForm("uncertainty:name") + paperForm("uncertainty:resource")), fails: `line 3…"uncertainty:name", "uncertainty:resource"…--distribution`},
		{name: "several, in different events", input: xes(probsJSON, weak(entries)), fails: "line 4…--distribution"},
		{name: "several, one named", input: xes(probsJSON + paperForm("uncertainty:resource")), opts: Options{Distribution: "probs_json"}, want: want, warns: unmodelled},
		{name: "the truth named", input: xes(label("X") + probsJSON), opts: Options{Distribution: "concept:name"}, want: "1: X"},
		{name: "a wrong name", input: xes(label("X") + probsJSON), opts: Options{Distribution: "probs"}, fails: `--distribution…"probs_json"`},
		{name: "an unknown key", input: xes(label("X") + `<string key="y" value="{'L': 0.7, 'S': 0.3}"/>`), want: "1: X", warns: []string{"--distribution"}},
		{name: "a low sum", input: xes(label("H"), weak(entry(label("L")+chance("0.57")))), fails: "line 4 (event 2 of the file)…0.57…--normalize"},
		{name: "no probability", input: xes(weak(entry(label("L")))), fails: `line 3…"L"…uncertainty:probability`},
		{name: "no label", input: xes(`<string key="step" value="H"/>`), fails: `line 3…"step"…--activity-column`},
		{name: "another label", input: xes(`<string key="step" value="H"/>`), opts: Options{ActivityColumn: "step"}, want: "1: H"},
	})
}

func TestXESIndeterminacy(t *testing.T) {
	absent := []string{"--indeterminacy absent"}
	fifth := entry(maybe + chance("0.2"))
	run(t, []scenario{
		{name: "absent", input: xes(label("H")+fifth, label("H")+fifth), want: "1: (absent)=0.2|H=0.8[H] (absent)=0.2|H=0.8[H]", warns: absent},
		{name: "present", input: xes(label("H") + fifth), opts: Options{Indeterminacy: "present"}, want: "1: (absent)=0.8|H=0.2[H]", warns: []string{"--indeterminacy present"}},
		{name: "beside a distribution", input: xes(weak(entries) + fifth), want: "1: (absent)=0.2|L=0.56|S=0.24", warns: absent},
		{name: "in its own list", input: xes(label("H") + weak(fifth)), want: "1: (absent)=0.2|H=0.8[H]", warns: absent},
		{name: "as the missing share", input: xes(weak(entry(label("L")+chance("0.8")) + fifth)), want: "1: (absent)=0.2|L=0.8", warns: absent},
		{name: "with weights", input: xes(weak(entry(label("L")+chance("50"))) + fifth), opts: Options{Normalize: true}, want: "1: (absent)=10|L=40", warns: absent},
		{name: "sure", input: xes(label("H") + entry(maybe+chance("1"))), want: "1: (absent)[H]", warns: absent},
		{name: "no probability", input: xes(label("H") + "<container>" + maybe + "</container>"), want: "1: (absent)=0.5|H=0.5[H]", warns: []string{"even odds"}},
		{name: "false", input: xes(label("H") + `<boolean key="uncertainty:indeterminacy" value="false"/>`), want: "1: H"},
		{name: "out of range", input: xes(label("H") + entry(maybe+chance("1.5"))), fails: "line 3…1.5"},
	})
}

func TestXESDocuments(t *testing.T) {
	event := "<event>" + label("H") + `<date key="time:timestamp" value="2024-05-01T09:00:00Z"/></event>`
	trace := func(name string) string { return "<trace>" + name + event + "</trace>" }
	run(t, []scenario{
		{name: "unnamed cases", input: "<log>" + trace("") + trace(label("1")) + "<trace/>" + trace("") + "</log>", want: "1~1: H; 1: H; 4: H"},
		{name: "one name twice", input: "<log>" + trace(label("a")) + trace(label("a")) + "</log>", want: "a: H H", warns: []string{"same name"}},
		{name: "names ignored", input: "<log>" + trace(label("a")) + trace(label("a")) + "</log>", opts: Options{CaseColumn: "none"}, want: "1: H; 2: H"},
		{name: "a prefix", input: strings.NewReplacer("</", "</x:", "<", "<x:", "<log", "").Replace(`<log xmlns:x="urn:x">` + trace("") + "</log>"), want: "1: H"},
		{name: "defaults and nested names", want: "1: H",
			input: `<!-- a --><log><global scope="event">` + label("no") + `</global><trace><list key="l">` + label("no") + `</list>` +
				strings.Replace(event, "<event>", `<event><list key="l"><list key="m">`+label("no")+`</list></list>`, 1) + "</trace></log>"},
		{name: "events outside traces", input: "<log>" + strings.Replace(event, "<event>", `<event><string key="case:concept:name" value="a"/>`, 1) + "</log>", want: "a: H"},
		{name: "version 1.1", input: strings.Replace(xes(label("H")), "1.0", "1.1", 1), want: "1: H"},
		{name: "declared encoding", input: strings.Replace(xes(label("\xb3")), "?>", " encoding='ISO-8859-2'?>", 1), want: "1: ł"},
		{name: "unknown encoding", input: strings.Replace(xes(label("H")), "?>", " encoding='x-odd'?>", 1), fails: "x-odd…--encoding"},
		{name: "undeclared encoding", input: xes(label("\xe9")), fails: "line 3…--encoding"},
		{name: "unbalanced", input: xes(label("H"), "</list>"), fails: "line 4…list"},
		{name: "entities", input: `<!DOCTYPE log [<!ENTITY a "aaaa">]><log>` + trace(label("&a;")) + "</log>", fails: "line 1…entity"},
		{name: "other XML", input: `<?xml version="1.0"?><WorkflowLog/>`, fails: "WorkflowLog…XES"},
		{name: "no events", input: "<log><trace/></log>", fails: "no events"},
	})
}
