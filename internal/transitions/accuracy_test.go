package transitions_test

import (
	"math"
	"slices"
	"testing"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/dependent/dependenttest"
	"github.com/toptrace/toptrace/internal/transitions"
	"github.com/toptrace/toptrace/schemas"
)

// accuracy is the share of events whose true label the best realization has.
func accuracy(t *testing.T, weights *transitions.Weights, cases [][]schemas.Event) float64 {
	t.Helper()
	model, err := dependent.NewModel(weights, nil)
	if err != nil {
		t.Fatal(err)
	}
	r, right, events := model.NewRanking(), 0, 0
	for _, c := range cases {
		if err := r.Reset(dependenttest.Distributions(c), true); err != nil {
			t.Fatal(err)
		}
		for i, activity := range r.Best() {
			if events++; activity == c[i].Activity {
				right++
			}
		}
	}
	return float64(right) / float64(events)
}

// hide blanks the true labels of all cases but every nth, or of all if n is 0.
func hide(cases [][]schemas.Event, n int) (hidden [][]schemas.Event) {
	for i, c := range cases {
		c = slices.Clone(c)
		for j := range c {
			if n == 0 || i%n != 0 {
				c[j].Activity = ""
			}
		}
		hidden = append(hidden, c)
	}
	return hidden
}

// With -v this prints the table in docs/dependent-events.md.
func TestAccuracyOnIKEA(t *testing.T) {
	// Independent and counted, as another implementation measured them.
	reference := map[string][2]float64{"i3d-dev2": {0.560, 0.816}, "c3d-dev3": {0.388, 0.676}, "resnet50-dev3": {0.187, 0.417}}
	for _, name := range dependenttest.IKEALogs() {
		var halves [2][][]schemas.Event
		for i, c := range dependenttest.IKEA(t, name) {
			halves[i%2] = append(halves[i%2], c)
		}
		score := func(cases [][]schemas.Event, method transitions.Method) float64 {
			weights, _, err := transitions.Learn(cases, method)
			if err != nil {
				t.Fatal(err)
			}
			return accuracy(t, weights, halves[1])
		}
		independent, counted := accuracy(t, nil, halves[1]), score(halves[0], transitions.Auto)
		fitted := score(hide(halves[0], 0), transitions.Auto)
		t.Logf("%s: independent %.3f, all labels %.3f, no labels %.3f", name, independent, counted, fitted)
		for _, n := range []int{5, 30} {
			some := hide(halves[0], n)
			t.Logf("  labels of 1 case in %d: counts %.3f, em %.3f", n, score(some, transitions.Counts), score(some, transitions.EM))
		}
		// EM helps two of the classifiers, and the manual warns that it hurts the weakest.
		if helps := fitted > independent+0.1; helps != (name != "resnet50-dev3") {
			t.Errorf("%s: EM takes %.3f to %.3f; the manual says otherwise", name, independent, fitted)
		}
		if want := reference[name]; math.Abs(independent-want[0]) > 0.001 || counted < want[1]-0.005 {
			t.Errorf("%s: %.3f independent and %.3f counted, want %v", name, independent, counted, want)
		}
	}
}
