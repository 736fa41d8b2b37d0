package transitions

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/schemas"
)

func either(a string, p float64, b string) schemas.Event {
	return schemas.Event{Activities: []schemas.Alternative{{Activity: a, Probability: p}, {Activity: b, Probability: 1 - p}}}
}

func TestCounts(t *testing.T) {
	a, b := schemas.Event{Activity: "a"}, schemas.Event{Activities: []schemas.Alternative{{Activity: "b", Probability: 1}}}
	labelled := either("a", 0.9, "c")
	labelled.Activity = "b"
	w, report, err := Learn([][]schemas.Event{
		{a, b, {Activity: schemas.Absent}, labelled},
		{a, either("a", 0.5, "b"), a},
	}, Auto)
	if want := (Report{Method: Counts, Traces: 2, Events: 6, Certain: 5, Labels: 3}); err != nil || report != want {
		t.Fatalf("%+v (%v), want %+v", report, err, want)
	}
	for name, pair := range map[string][2]float64{
		"start a": {w.Start["a"], 2.1 / 2.3}, "a to b": {w.Next["a"]["b"], 1.1 / 2.4}, "a to a": {w.Next["a"]["a"], 0.1 / 2.4},
		"b to b": {w.Next["b"]["b"], 1.1 / 2.4}, "end b": {w.End["b"], 1.1 / 2.4}, "c to a": {w.Next["c"]["a"], 0.25},
		"default": {w.Default, 0.1 / 2.4},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-12 {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestLearnRefusesWhatItCannotLearnFrom(t *testing.T) {
	uncertain := [][]schemas.Event{{either("a", 0.5, "b")}}
	var many []schemas.Event
	for i := range MaxLabels + 1 {
		many = append(many, schemas.Event{Activity: string(rune('a' + i))})
	}
	for _, c := range []struct {
		log    [][]schemas.Event
		method Method
	}{{nil, Auto}, {uncertain, Counts}, {uncertain, "guess"}, {[][]schemas.Event{many}, Auto}} {
		if _, _, err := Learn(c.log, c.method); err == nil {
			t.Errorf("learned from %d traces by %s", len(c.log), c.method)
		}
	}
}

func TestExpectedCountsEqualEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const labels = 3
		start := newCounts(labels)
		for _, row := range start {
			copy(row, rapid.SliceOfN(rapid.Float64Range(0, 9), len(row), len(row)).Draw(t, "counts"))
		}
		var events []schemas.Event
		for range rapid.IntRange(1, 6).Draw(t, "events") {
			names := rapid.Permutation([]string{"a", "b", "c", schemas.Absent}).Draw(t, "labels")
			events = append(events, either(names[0], rapid.Float64Range(0.01, 0.99).Draw(t, "p"), names[1]))
		}
		trace, chain := observe([][]schemas.Event{events}, []string{"a", "b", "c"})[0], start.probabilities()

		want, total := newCounts(labels), 0.0
		var walk func(rest []observation, path []int, weight float64)
		walk = func(rest []observation, path []int, weight float64) {
			last := path[len(path)-1]
			if len(rest) > 0 {
				walk(rest[1:], path, weight*rest[0].absent)
				for i, label := range rest[0].labels {
					walk(rest[1:], append(slices.Clip(path), label), weight*chain[last][label]*rest[0].probabilities[i])
				}
				return
			}
			weight *= chain[last][labels]
			total += weight
			for i, to := range append(slices.Clone(path[1:]), labels) {
				want[path[i]][to] += weight
			}
		}
		walk(trace, []int{labels}, 1)

		e := expectation{chain: chain, counts: newCounts(labels)}
		if got := e.add(trace); !(math.Abs(got-math.Log(total)) < 1e-9) {
			t.Fatalf("the log-weight is %v, want %v", got, math.Log(total))
		}
		for from, row := range e.counts {
			for to, got := range row {
				if !(math.Abs(got-want[from][to]/total) < 1e-9) {
					t.Fatalf("%d to %d is expected %v times, want %v", from, to, got, want[from][to]/total)
				}
			}
		}
	})
}

func TestEMRecoversAChainBehindACalibratedSensor(t *testing.T) {
	const switches, right = 0.9, 0.8
	random, names := rand.New(rand.NewPCG(1, 2)), []string{"a", "b"}
	var trace []schemas.Event
	for state := 0; len(trace) < 100_000; {
		if random.Float64() < switches {
			state = 1 - state
		}
		seen := state
		if random.Float64() > right {
			seen = 1 - state
		}
		trace = append(trace, either(names[seen], right, names[1-seen]))
	}
	w, report, err := Learn([][]schemas.Event{trace}, Auto)
	if err != nil || report.Method != EM {
		t.Fatalf("%+v (%v)", report, err)
	}
	if !(math.Abs(w.Next["a"]["b"]-switches) < 0.02 && math.Abs(w.Next["b"]["a"]-switches) < 0.02) {
		t.Errorf("learned %v in %d rounds, want switches near %v", w.Next, report.Rounds, switches)
	}
}

func TestEMDoesNotInflateTheLikelierLabel(t *testing.T) {
	trace := []schemas.Event{either("a", 0.5, "b"), either("c", 0.7, "d")}
	w, _, err := Learn(slices.Repeat([][]schemas.Event{trace}, 1000), Auto)
	if err != nil || !(math.Abs(w.Next["a"]["c"]-0.7) < 0.02) {
		t.Errorf("learned %v (%v), want c after a at 0.7", w, err)
	}
}
