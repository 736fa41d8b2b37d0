package simulate

import (
	"reflect"
	"testing"
	"time"

	"github.com/toptrace/toptrace/schemas"
)

// watch plays the feed for a span of simulated time and returns the finished cases.
func watch(t *testing.T, seed uint64, span time.Duration) (cases map[string][]scheduled, events int) {
	t.Helper()
	cases, open := map[string][]scheduled{}, map[string][]scheduled{}
	var now time.Duration
	for pause, e := range Hospital(seed) {
		if now += pause; now > span {
			break
		}
		if pause < 0 || cases[e.Case] != nil {
			t.Fatalf("%+v comes after a pause of %v, or after its case ended", e, pause)
		}
		events++
		if open[e.Case] = append(open[e.Case], scheduled{now, e}); e.Last {
			cases[e.Case] = open[e.Case]
		}
	}
	return cases, events
}

func TestTheFirstPatientIsThePapersExample(t *testing.T) {
	want := []map[string]float64{
		{"medical history": 1},
		{"light pain": 0.7, "severe pain": 0.3},
		{"ibuprofen": 0.6, "opiates": 0.4},
	}
	for seed := range uint64(50) {
		cases, _ := watch(t, seed, 1500*time.Millisecond)
		var got []map[string]float64
		for i, s := range cases["patient-1"] {
			got = append(got, map[string]float64{})
			for _, a := range s.event.Activities {
				got[i][a.Activity] = a.Probability
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d: after 1.5 s the first patient is %v, want %v", seed, got, want)
		}
	}
}

func TestTheFeedIsLivelyValidAndMixed(t *testing.T) {
	cases, events := watch(t, 1, 600*time.Second)
	if rate := events / 600; rate < 5 || rate > 10 {
		t.Errorf("%d events a second, want 5 to 10", rate)
	}
	var validator schemas.Validator
	suspect := 0
	for name, trace := range cases {
		if len(trace) < 3 || len(trace) > 7 {
			t.Errorf("%s has %d events, want 3 to 7", name, len(trace))
		}
		chance := map[string]float64{}
		for i, s := range trace {
			if err := validator.Validate(&s.event); err != nil {
				t.Errorf("%s: %v", name, err)
			}
			if gap := s.at - trace[max(0, i-1)].at; i > 0 && (gap < 400*time.Millisecond || gap > 900*time.Millisecond) {
				t.Errorf("%s pauses for %v", name, gap)
			}
			for _, a := range s.event.Activities {
				chance[a.Activity] = a.Probability
			}
		}
		if chance[lightPain]*chance[opiates]+chance[severePain]*chance[ibuprofen] > 0.5 {
			suspect++
		}
	}
	if share := float64(suspect) / float64(len(cases)); share < 0.05 || share > 0.3 {
		t.Errorf("%.2f of the cases probably break a rule, want a noticeable minority", share)
	}
	if again, _ := watch(t, 1, 600*time.Second); !reflect.DeepEqual(cases, again) {
		t.Error("the same seed gives another feed")
	}
}
