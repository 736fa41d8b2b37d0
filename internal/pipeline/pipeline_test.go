package pipeline_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

var hospital = []schemas.Event{event("1", "1", 1*second, "H 1"), event("1", "2", 2*second, "L 0.7 S 0.3"), event("1", "3", 3*second, "I 0.6 O 0.4")}

func (r *rig) expectAlerts(t *testing.T, want ...string) {
	t.Helper()
	r.commit()
	var got []string
	for _, a := range r.committed.Alerts {
		got = append(got, strings.TrimSpace(fmt.Sprintf("%s %s %.2f at %s %s", a.State, a.Rule, a.Probability, a.EventID, a.ClosedBy)))
	}
	if r.committed.Alerts = nil; !slices.Equal(got, want) {
		t.Errorf("got alerts %q\nwant %q", got, want)
	}
}

func TestTheHospitalCase(t *testing.T) {
	r := newRig(t, withRules(t, sessions(), hospitalRules))
	must(t, r.add(hospital...))
	if witness := r.open.Alerts[1].Witness; !slices.Equal(witness.Activities, []string{"H", "L", "O"}) || r.open.Alerts[1].BestViolates {
		t.Errorf("got %+v with %+v", r.open.Alerts[1], witness)
	}
	r.expectAlerts(t, "raised Not Succession[L, O] 0.28 at 3", "raised any 0.46 at 3")
	must(t, r.add(event("1", "4", 4*second, "H 1")))
	r.expectAlerts(t)
	r.finish()
	r.expectAlerts(t, "confirmed Not Succession[L, O] 0.28 at 3 end", "confirmed any 0.46 at 3 end")
	for i, want := range []float64{0.42, 0.28, 0.18, 0.12} {
		if got := r.finals()[0].Realizations[i]; math.Abs(got.Probability-want) > 1e-13 || got.Rank != i+1 {
			t.Errorf("got %+v, want %v", got, want)
		}
	}
}

func TestAnEventOutOfOrderClearsAnAlert(t *testing.T) {
	r := newRig(t, withRules(t, sessions(), "Precedence[H, L]"))
	must(t, r.add(hospital[1]))
	r.expectAlerts(t, "raised Precedence[H, L] 0.70 at 2", "raised any 0.70 at 2")
	r.crash()
	must(t, r.add(hospital[0]))
	r.expectAlerts(t, "cleared Precedence[H, L] 0.00 at 1", "cleared any 0.00 at 1")
}

func TestDisorderDeepInALongTrace(t *testing.T) {
	config := withRules(t, sessions(), "Not Chain Succession[L, O]\nChain Response[S, H]")
	config.Window.Grace, config.Threshold = time.Hour, 0.01
	var feed []schemas.Event
	for i := range 300 {
		feed = append(feed, event("1", fmt.Sprint(i), schemas.Time(i), []string{"H 0.98 L 0.02", "H 0.9 O 0.09 S 0.01"}[i%2]))
	}
	ordered, disordered := newRig(t, config), newRig(t, config)
	must(t, ordered.add(feed...))
	must(t, disordered.add(slices.Concat(feed[:63], feed[65:130], feed[131:], feed[130:131], feed[64:65], feed[63:64])...))
	var got [2][]float64
	for i, r := range []*rig{ordered, disordered} {
		r.finish()
		for _, a := range r.committed.Alerts {
			if a.State == schemas.Confirmed {
				got[i] = append(got[i], a.Probability)
			}
		}
	}
	if len(got[0]) != 3 || !slices.Equal(got[0], got[1]) {
		t.Errorf("in order %v, out of order %v", got[0], got[1])
	}
}

func TestRulesMayChangeAtARestart(t *testing.T) {
	r := newRig(t, withRules(t, sessions(), hospitalRules))
	must(t, r.add(hospital...))
	r.expectAlerts(t, "raised Not Succession[L, O] 0.28 at 3", "raised any 0.46 at 3")
	r.config = withRules(t, sessions(), "Absence[S]")
	r.crash()
	must(t, r.add(event("1", "4", 4*second, "H 1")))
	r.expectAlerts(t, "cleared Not Succession[L, O] 0.00 at 4", "raised Absence[S] 0.30 at 4")
	r.config = sessions()
	r.crash()
	r.finish()
	r.expectAlerts(t, "cleared Absence[S] 0.00 at 4 end", "cleared any 0.00 at 4 end")
}

func TestALimitLeavesObligationsUncounted(t *testing.T) {
	config := withRules(t, sessions(), "Response[H, X]")
	config.LimitWindows(2)
	r := newRig(t, config)
	must(t, r.add(hospital[0], hospital[1], event("1", "3", 3*second, "H 1")))
	r.finish()
	r.expectAlerts(t, "confirmed Response[H, X] 1.00 at 3 end", "confirmed any 1.00 at 3 end")
	if finals := r.finals(); len(finals) != 2 || finals[0].ClosedBy != "limit" {
		t.Errorf("got %+v", finals)
	}
}

func TestARepeatMayListItsActivitiesInAnotherOrder(t *testing.T) {
	r := newRig(t, sessions())
	must(t, r.add(hospital...))
	if err := r.add(event("1", "2", 2*second, "S 0.3 L 0.7")); !errors.Is(err, pipeline.ErrRepeat) {
		t.Errorf("got %v", err)
	}
	for _, other := range []schemas.Event{event("1", "2", 2*second, "S 0.7 L 0.3"), event("1", "2", 1*second, "L 0.7 S 0.3"), last(hospital[1])} {
		if why, _ := errors.AsType[*schemas.Rejection](r.add(other)); why == nil || why.Reason != schemas.Conflict {
			t.Errorf("%+v: got %v", other, why)
		}
	}
}

func TestUpdatesOfALongTraceStayNearLinear(t *testing.T) {
	const events = 3000
	r := newRig(t, sessions())
	for i := range events {
		r.now += 1000
		must(t, r.add(event("1", fmt.Sprint(i), schemas.Time(i), "L 0.7 S 0.3")))
		r.commit()
	}
	ranked := 0
	for _, x := range r.committed.Traces {
		ranked += len(x.Best)
	}
	if newest := r.committed.Traces[len(r.committed.Traces)-1]; ranked > 20*events || len(newest.Best) == events {
		t.Fatalf("%d events were ranked in all, and %d in the newest update", ranked, len(newest.Best))
	}
	if r.now += 10 * second; !r.UpdatesWaiting(r.now) {
		t.Error("the last update is not waiting")
	}
	r.crash()
	if r.commit(); len(r.committed.Traces[len(r.committed.Traces)-1].Best) != events {
		t.Error("the update that was owed did not outlast a restart")
	}
}

func TestARoundOfUpdatesGoesOnWhereItWasCutShort(t *testing.T) {
	r := newRig(t, sessions())
	update := func(most int) string {
		r.open.Traces = nil
		r.Update(r.now, func() bool { return len(r.open.Traces) == most })
		var told []string
		for _, x := range r.open.Traces {
			told = append(told, fmt.Sprint(x.Case, len(x.Best)))
		}
		return fmt.Sprint(told, r.UpdatesOverdue())
	}
	must(t, r.add(event("a", "1", 0, "L 1"), event("b", "1", 0, "L 1"), event("c", "1", 0, "L 1")))
	got := []string{update(1)}
	must(t, r.add(event("a", "2", 1, "L 1"), event("c", "2", 1, "L 1"), event("d", "1", 1, "L 1")))
	got = append(got, update(9), update(9), update(9))
	if want := []string{"[a1] true", "[b1 c2] false", "[a2 d1] false", "[] false"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFreeTextLabelsDoNotPileUp(t *testing.T) {
	config := sessions()
	config.Updates, config.K = false, 1
	r := newRig(t, config)
	const cases = 20_000
	for i := range cases {
		must(t, r.add(last(event(fmt.Sprint(i), "1", schemas.Time(i)*second/10, fmt.Sprintf("note-%d 0.6 other-%d 0.4", i, i)))))
		if i%500 == 0 {
			r.commit()
		}
		if i%7000 == 0 {
			r.crash()
		}
	}
	if r.finish(); r.Memory() > 500_000 || len(r.state) > 30 {
		t.Errorf("%d bytes in memory and %d state records", r.Memory(), len(r.state))
	}
	for _, x := range r.finals() {
		if x.Best[0] != "note-"+x.Case {
			t.Fatalf("case %s has the label %s", x.Case, x.Best[0])
		}
	}
}

func TestEveryResultOfAFullWindowFitsARecord(t *testing.T) {
	for _, expand := range []bool{false, true} {
		config := withRules(t, sessions(), "Absence[a]")
		config.Expand, config.Threshold = expand, 0.001
		config.LimitWindows(100_000)
		r := newRig(t, config)
		for i := range 300 {
			e := event("1", strings.Repeat("\x01", 1000)+fmt.Sprint(i), schemas.Time(i), "a 0.6 b 0.4")
			e.Activities[1].Activity = strings.Repeat("\x02", 1000)
			must(t, r.add(e))
		}
		r.finish()
		for _, x := range r.finals() {
			if x.Realizations = x.Realizations[1:2]; len(x.AppendJSON(nil)) > producer.MaxRecordBytes {
				t.Errorf("a page of %d events takes %d bytes", len(x.Best), len(x.AppendJSON(nil)))
			}
		}
		if len(r.finals()) < 3 {
			t.Errorf("only %d windows", len(r.finals()))
		}
	}
}
