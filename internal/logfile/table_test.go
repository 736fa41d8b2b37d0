package logfile

import (
	"strings"
	"testing"
)

func TestThePapersTableAsTyped(t *testing.T) {
	rows := [][]string{
		{"Event", "Case", "t", "Activity"}, {"1", "1", "1", "H"},
		{"2", "1", "2", "{(L, 0.7), (S, 0.3)}"}, {"3", "1", "3", "{(I, 0.6), (O, 0.4)}"},
	}
	typed := func(start, between, end string) (text string) {
		for _, row := range rows {
			text += start + strings.Join(row, between) + end + "\n"
		}
		return text
	}
	var scenarios []scenario
	for name, input := range map[string]string{
		"quoted": example(t, "table1.csv"), "commas": typed("", ",", ""), "commas and spaces": typed("", ", ", ""),
		"tabs": typed("", "\t", ""), "spaces": typed("", " ", ""), "aligned": typed("  ", "     ", " "),
		"only the header aligned": strings.Replace(typed("", " ", ""), " ", "   ", 3),
		"all quoted":              typed(`"`, `","`, `"`),
		"decimal commas":          strings.NewReplacer("0.", "0,", "), ", "); ").Replace(typed("", ";", "")),
		"Markdown":                strings.Replace(typed("| ", " | ", " |"), "\n", "\n|---|---|---|---|\n", 1),
		"LaTeX":                   strings.NewReplacer("{", `\{`, "}", `\}`).Replace(typed("", " & ", ` \\ \hline`)) + `\hline`,
	} {
		scenarios = append(scenarios, scenario{name: name, input: input, want: table1, ids: "1 2 3"})
	}
	run(t, scenarios)
}

func TestDistributionInOneCell(t *testing.T) {
	run(t, []scenario{
		{name: "bare JSON", input: "case,t,probs\n1,1,{\"L,}\":0.7,\"S\":0.3}\n", want: "1: L,}=0.7|S=0.3"},
		{name: "bare dict before other columns", input: "y,case,t\n{'L': 0.7, 'S': 0.3},1,1\n", want: "1: L=0.7|S=0.3"},
		{name: "no brackets", input: "case,t,distribution\n1,1,L:0.7;S:0.3\n1,2,H\n", want: "1: L=0.7|S=0.3 H"},
		{name: "true label beside it", input: "case,t,activity,output\n1,1,S,\"{'L': 0.7, 'S': 0.3}\"\n1,2,H,\n", want: "1: L=0.7|S=0.3[S] H"},
		{name: "other JSON", input: "case,t,activity,payload\n1,1,H,\"{'x': 3, 'y': 4}\"\n", want: "1: H"},
		{name: "labels with brackets", input: "case,t,activity,x\n1,1,[start],a\n1,2,{b,c\n1,3,(absent),d\n", want: "1: [start] {b (absent)"},
		{name: "first one after the sample", input: "case,t,activity\n" + strings.Repeat("1,1,H\n", sampleRows) + "2,1,{(L, 0.7), (S, 0.3)}\n",
			want: "1:" + strings.Repeat(" H", sampleRows) + "; 2: L=0.7|S=0.3"},
		{name: "two", input: "case,t,a,b\n1,1,{'L': 1},{'S': 1}\n", fails: `"a", "b"…--distribution`},
		{name: "two, one named", input: "case,t,a,b\n1,1,{'L': 1},{'S': 1}\n", opts: Options{Distribution: "B"}, want: "1: S"},
		{name: "cut off", input: "case,t,activity\n1,1,H\n1,2,{(L, 0.7), (S\n", fails: "line 3…distribution"},
		{name: "a vector", input: "case,t,probs\n1,1,\"[0.7, 0.3]\"\n", fails: "line 2…distribution"},
		{name: "a low sum", input: "case,t,activity\n1,1,\"{'A': 0.4, 'B': 0.17}\"\n", fails: "line 2…0.57…--normalize"},
		{name: "a low sum, normalized", input: "case,t,activity\n1,1,\"{'A': 0.4, 'B': 0.17}\"\n", opts: Options{Normalize: true}, want: "1: A=0.4|B=0.17"},
	})
}

func TestColumnPerActivity(t *testing.T) {
	const want = "1: L=0.7|S=0.3 L=0.2|S=0.8"
	normalize := Options{Normalize: true}
	left := func(name string) []string { return []string{`"` + name + `" are not read as activities`} }
	run(t, []scenario{
		{name: "empty cells", input: "case,t,H,L,S\n1,1,1,,\n1,2,,0.7,0.3\n1,3,1\n", want: "1: H L=0.7|S=0.3 H"},
		{name: "index", input: ",case,t,L,S\n0,1,1,0.7,0.3\n1,1,2,0.2,0.8\n", opts: normalize, want: want},
		{name: "index saved twice", input: "Unnamed: 0,case,t,L,S\n0,1,1,0.7,0.3\n1,1,2,0.2,0.8\n", opts: normalize, want: want},
		{name: "decimal commas", input: "Case;T;L;S\n1;1;0,7;0,3\n1;2;0,2;0,8\n", want: want},
		{name: "percent signs", input: "case,t,L,S\n1,1,70%,30%\n1,2,20 %,80 %\n", want: want},
		{name: "marked", input: "case,t,p_L,p_S,age\n1,1,0.7,0.3,0\n1,2,0.2,0.8,0\n", want: want, warns: left("age")},
		{name: "a duration", input: "case,t,duration,L,S\n1,1,12,0.7,0.3\n1,2,0,0.2,0.8\n", opts: normalize, want: want, warns: left("duration")},
		{name: "a confidence", input: "case,t,L,S,confidence\n1,1,0.7,0.3,0.7\n1,2,0.2,0.8,0.8\n", opts: normalize, want: want, warns: left("confidence")},
		{name: "a tiny cost", input: "case,t,L,S,cost\n1,1,0.7,0.3,0.01\n1,2,0.2,0.8,0.002\n", want: want, warns: left("cost")},
		{name: "text", input: "case,t,nurse,L,S\n1,1,Ida,0.7,0.3\n1,2,Joe,0.2,0.8\n", want: want},
		{name: "true label", input: "case,t,label,L,S\n1,1,S,0.7,0.3\n1,2,S,0.2,0.8\n", want: "1: L=0.7|S=0.3[S] L=0.2|S=0.8[S]"},
		{name: "true label and top two", input: "case,t,label,L,S\n1,1,S,0.5,0.3\n", fails: "line 2…0.8…--normalize"},
		{name: "labels that match no column", input: "case,t,activity,a,b\n1,1,H,0.7,0.3\n", fails: "--activity-columns"},
		{name: "one-hot data", input: "case,t,activity,male,female\n1,1,H,0,1\n", want: "1: H"},
		{name: "activities named like keys", input: "case,timestamp,event,Start,T,End\n1,1,e1,0.5,0.25,0.25\n", want: "1: End=0.25|Start=0.5|T=0.25", ids: "e1"},
		{name: "class numbers", input: "case,t,0,1\n1,1,0.7,0.3\n", want: "1: 0=0.7|1=0.3"},
		{name: "rounded", input: "case,t,L,S\n1,1,0.66,0.33\n", want: "1: L=0.66|S=0.33", warns: []string{`"L", "S" are read as activities`}},
		{name: "percentages", input: "case,t,L,S\n1,1,70,30\n", fails: "line 2…100…--normalize"},
		{name: "percentages and a year", input: "case,t,L,S,year\n1,1,70,30,2024\n", opts: normalize, want: "1: L=70|S=30", warns: left("year")},
		{name: "counts", input: "case,t,L,S\n1,1,7,3\n", opts: normalize, want: "1: L=7|S=3", warns: []string{`"L", "S" are read as activities`}},
		{name: "top two and a duration", input: "case,t,L,S,duration\n1,1,0.5,0.3,12\n", opts: normalize, fails: `"duration"…--activity-columns`},
		{name: "named", input: "case,t,L,S,duration\n1,1,0.5,0.3,12\n", opts: Options{Normalize: true, ActivityColumns: []string{"S", "L"}}, want: "1: L=0.5|S=0.3"},
		{name: "the rest", input: "case,t,L,S,x1,x2\n1,1,0.7,0.3,1,2\n", opts: Options{ActivityColumns: []string{"*"}, IgnoreColumns: []string{"x*"}}, want: "1: L=0.7|S=0.3"},
		{name: "only numbers", input: "L,S\n0.7,0.3\n0.2,0.8\n", want: want, warns: []string{"--case-column", "--time-column"}},
		{name: "no header", input: "0.7,0.3\n0.2,0.8\n", fails: "line 1…header"},
		{name: "a typo", input: "case,t,L,S\n1,1,0.7,0.3\n1,2,0.2,O.8\n", fails: `line 3…"S"…"O.8"`},
		{name: "a negative", input: "case,t,L,S\n1,1,0.7,0.3\n1,2,1.2,-0.2\n", fails: "line 3…-0.2"},
		{name: "a repeated name", input: "case,t,L,L\n1,1,0.7,0.3\n", fails: "repeated"},
	})
}

func TestRowPerAlternative(t *testing.T) {
	const header = "case,id,t,activity,probability\n"
	run(t, []scenario{
		{name: "by id", input: header + "1,a,1,H,1\n1,b,1,L,0.7\n1,b,1,S,0.3\n", want: "1: H L=0.7|S=0.3", ids: "a b"},
		{name: "by time", input: "case,t,activity,p\n1,1,H,1\n1,2,L,0.7\n1,2,S,0.3\n", want: "1: H L=0.7|S=0.3"},
		{name: "melted", input: header + "1,a,1,L,0.7\n2,a,1,L,1\n1,b,2,L,0\n1,a,1,S,0.3\n2,a,1,S,\n1,b,2,S,1\n", want: "1: L=0.7|S=0.3 S; 2: L"},
		{name: "the label under event", input: "case,t,event,prob\n1,1,L,0.7\n1,1,S,0.3\n", want: "1: L=0.7|S=0.3"},
		{name: "scores", input: "case,t,label,score\n1,1,L,7\n1,1,S,2\n", opts: Options{Normalize: true}, want: "1: L=7|S=2"},
		{name: "a patient's weight", input: "case,t,activity,weight\n1,1,L,70\n1,1,S,70\n", want: "1: L S"},
		{name: "an unknown name", input: "case,t,activity,chance\n1,1,L,0.7\n1,1,S,0.3\n", want: "1: L S", warns: []string{"--probability-column"}},
		{name: "a repeated row", input: header + "1,a,1,L,0.7\n1,a,1,S,0.3\n1,a,1,L,0.7\n", want: "1: L=0.7|S=0.3", warns: []string{"1 exact repeat"}},
		{name: "a repeated label", input: header + "1,a,1,L,0.7\n1,a,1,L,0.3\n", fails: "line 2…repeated"},
		{name: "two times", input: header + "1,a,1,L,0.7\n1,a,2,S,0.3\n", fails: "line 3…line 2"},
		{name: "two events at once", input: "case,t,activity,p\n1,1,H,1\n1,1,L,0.7\n1,1,S,0.3\n", fails: "line 2…sum to 2…--id-column"},
		{name: "only the best", input: "case,t,activity,confidence\n1,1,L,0.7\n", fails: "0.7…--probability-column"},
		{name: "only the best, as certain", input: "case,t,activity,confidence\n1,1,L,0.7\n", opts: Options{ProbabilityColumn: "none"}, want: "1: L"},
		{name: "no key", input: "case,activity,probability\n1,L,0.7\n1,S,0.3\n", fails: "line 1…--id-column"},
	})
}

func TestHeadersAndRows(t *testing.T) {
	skipped := []string{"text above it is skipped"}
	run(t, []scenario{
		{name: "pm4py", input: ",concept:name,time:timestamp,case:concept:name,cost\n0,H,2024-05-01 09:00:00+00:00,7,12\n", want: "7: H"},
		{name: "Disco", input: "Case ID,Activity,Resource,Start Timestamp,Complete Timestamp\n7,H,Ida,2024/05/01 08:00:00.000,2024/05/01 09:00:00.000\n",
			want: "7: H", times: "2024-05-01T09:00:00Z"},
		{name: "date and time apart", input: "case,date,time,event\n7,2024-05-02,08:00,L\n7,2024-05-01,9:00,H\n", want: "7: H L", times: "2024-05-01T09:00:00Z 2024-05-02T08:00:00Z"},
		{name: "flags", input: "Fall;Zeit;Nr;Schritt\n7;2;x;Action\n7;1;y;Case\n", want: "7: Case Action", ids: "y x",
			opts: Options{CaseColumn: "fall", TimeColumn: "Zeit", IDColumn: "Nr", ActivityColumn: "Schritt"}},
		{name: "a known word in the data", input: "Fall,Zeit,Schritt\n7,1,H\n7,2,Action\n7,3,L\n", fails: `line 1…"Schritt"…--activity-column`},
		{name: "a wrong flag", input: "case,t,activity\n1,1,H\n", opts: Options{CaseColumn: "who"}, fails: `--case-column…"who"…"activity"`},
		{name: "exact cases", input: "case,t,activity\n7,1,H\n007,1,H\nNA,1,H\n9007199254740993,1,H\n=\"007\",2,L\n", want: "7: H; 007: H L; NA: H; 9007199254740993: H"},
		{name: "lookalikes", input: "case,t,activity\nab,1,é\nAB,1,e\u0301\n", want: "ab: é; AB: e\u0301", warns: []string{"cases", "activities"}},
		{name: "titles", input: "Event log, by case and time\n\"Ward\" 3\nCase:,all,,\n\ncase,t,activity\n1,1,H\n", want: "1: H", warns: skipped},
		{name: "a title above unknown names", input: "Ward 3\ncase;L;S\n1;0,7;0,3\n", opts: Options{TimeColumn: "none"}, want: "1: L=0.7|S=0.3", warns: skipped},
		{name: "aligned, with spaces in cells", input: "Case ID  Activity    Time\n7        ER triage   2024-05-01 09:00\n", want: "7: ER triage", times: "2024-05-01T09:00:00Z"},
		{name: "Excel's hint", input: "sep=;\r\ncase;t;activity\r\n1;1;a,b\r\n", want: "1: a,b"},
		{name: "another delimiter", input: "case§t§activity\n1§1§H\n", opts: Options{Delimiter: "§"}, want: "1: H"},
		{name: "blank rows and a second header", input: "\ncase,t,activity,,\n,,\n1,1,H,,\n\ncase,t,activity,,\n1,2,L", want: "1: H L"},
		{name: "quotes", input: "case,t,activity\n1,1,\"a \"\"b\"\",\nc\"\n1,2,5\" nail\n", want: "1: a \"b\",\nc 5\" nail"},
		{name: "lines after a line break in a cell", input: "case,t,activity\n1,1,\"a\nb\"\n1,2,\n", fails: "line 4"},
		{name: "an open quote", input: "case,t,activity\n1,1,\"a\n1,2,b\n", fails: "line 2…quote"},
		{name: "too many cells", input: "case,t,L,S\n1,1,0,7,0,3\n", fails: "line 2…6 cells"},
		{name: "cut off", input: "case,t,activity,probs\n1,1,H,{'L': 1}\n1,2,H", fails: "line 3…cut off"},
		{name: "no case in one row", input: "case,t,activity\n1,1,H\n,2,L\n", fails: "line 3…case"},
		{name: "the id is the case", input: "id,t,activity\n1,1,H\n1,2,L\n", fails: "line 3…line 2…--case-column"},
		{name: "ids ignored", input: "case,id,t,activity\n1,5,1,H\n1,5,2,L\n", opts: Options{IDColumn: "none"}, want: "1: H L", ids: "1 2"},
		{name: "only a header", input: "case,t,L,S\n", fails: "no events"},
	})
}
