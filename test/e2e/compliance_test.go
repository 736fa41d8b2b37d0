package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/toptrace/toptrace/test/harness"
)

// alerts tells the alerts from a given one on, in alphabetical order.
func alerts(r *harness.Rig, from int) (told []string) {
	r.T.Helper()
	for _, a := range r.ReadAlerts()[from:] {
		witness := "none"
		if a.Witness != nil {
			witness = strings.Join(a.Witness.Activities, "")
		}
		told = append(told, fmt.Sprintf("%s %s %.6g, event %s, witness %s, closed by %q", a.State, a.Rule, a.Probability, a.EventID, witness, a.ClosedBy))
	}
	slices.Sort(told)
	return told
}

func TestTheHospitalAlertsAreRaisedBeforeTheCaseCloses(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 2)
	flags := []string{"--rules", writeFile(t, "rules.decl", hospitalRules), "--emit", "final"}
	takeIn(r, hospital("1", morning), flags...)
	expect(t, "trace rankings while the case is open", len(r.ReadTraces()), 0)
	expect(t, "alerts while the case is open", alerts(r, 0), []string{
		`raised Not Succession[L, O] 0.28, event 3, witness HLO, closed by ""`,
		`raised any 0.46, event 3, witness HLO, closed by ""`,
	})
	r.RunOnce(flags...)
	expect(t, "alerts after a restart and the close", alerts(r, 2), []string{
		`confirmed Not Succession[L, O] 0.28, event 3, witness HLO, closed by "last"`,
		`confirmed any 0.46, event 3, witness HLO, closed by "last"`,
	})
	for i, a := range r.ReadAlerts() {
		expect(t, "key, case and best_violates", fmt.Sprint(string(r.Read(r.Alerts)[i].Key), a.Case, a.BestViolates), "11false")
	}
}

func TestChangedRulesApplyToOpenCasesAfterARestart(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	takeIn(r, hospital("1", morning), "--rules", writeFile(t, "old.decl", hospitalRules))
	r.RunOnce("--rules", writeFile(t, "new.decl", "Absence[S]\n"))
	closing := slices.DeleteFunc(alerts(r, 2), func(a string) bool { return strings.HasPrefix(a, "raised Absence") })
	for i := range closing {
		closing[i], _, _ = strings.Cut(closing[i], ", event")
	}
	expect(t, "alerts", closing, []string{"cleared Not Succession[L, O] 0", "confirmed Absence[S] 0.3", "confirmed any 0.3"})
}

func TestAnOutOfOrderEventClearsAnAlert(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	r.Produce(keyed(event{"2", "1", morning.Add(time.Second), odds{"L": 1}, false}, event{"1", "1", morning, odds{"H": 0.9, "X": 0.1}, false})...)
	r.RunOnce("--rules", writeFile(t, "rules.decl", "Precedence[H, L]\n"))
	expect(t, "alerts", alerts(r, 0), []string{
		`cleared Precedence[H, L] 0.1, event 1, witness XL, closed by ""`, `cleared any 0.1, event 1, witness XL, closed by ""`,
		`raised Precedence[H, L] 1, event 2, witness L, closed by ""`, `raised any 1, event 2, witness L, closed by ""`,
	})
}

func TestDependentAndDiverseFinalsEqualThoseOfRankAcrossARestart(t *testing.T) {
	t.Parallel()
	transitions := []string{"--transitions", writeFile(t, "model.json",
		`{"start":{"A":0.7,"B":0.2},"next":{"A":{"B":0.83,"A":0.11},"B":{"C":0.61,"B":0}},"end":{"C":1,"A":0.37},"default":0.05}`)}
	require := []string{"--require", writeFile(t, "required.decl", "Response[A, B]\nNot Chain Succession[C, C]\n")}
	diverse := []string{"--min-distance", "2"}
	events := interleaved(40, 5, 4*time.Second)
	for name, flags := range map[string][]string{
		"transitions": transitions, "require": require, "min-distance": diverse, "all": slices.Concat(transitions, require, diverse),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, flags := withInput(harness.New(t), 2), with(sessions, flags...)
			takeIn(r, events[:110], flags...)
			r.Produce(keyed(events[110:]...)...)
			r.RunOnce(flags...)
			want := offline(t, events, flags...)
			if slices.Contains(flags, diverse[0]) { // only `rank` makes the log diverse too
				want.Logs = offline(t, events, flags[:len(flags)-len(diverse)]...).Logs
			}
			r.Outcome().Equals(t, want)
			first := want.Traces[0]
			expect(t, "the flags took effect", first.Model != "independent" || first.MinDistance == 2, true)
		})
	}
}
