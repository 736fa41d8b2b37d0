package paper

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/ranker"
)

// The property tests of package ranker compare both methods on random traces.

func TestBothMethodsGiveThePapersTable(t *testing.T) {
	trace := []ranker.Event{
		{{Activity: "H", Probability: 1}},
		{{Activity: "S", Probability: 0.3}, {Activity: "L", Probability: 0.7}},
		{{Activity: "I", Probability: 0.6}, {Activity: "X"}, {Activity: "O", Probability: 0.4}},
	}
	exhaustive, err := BruteForce(trace, 10)
	if err != nil {
		t.Fatal(err)
	}
	sequences, probabilities := []string{"HLI", "HLO", "HSI", "HSO"}, []float64{0.42, 0.28, 0.18, 0.12}
	for name, r := range map[string]*Ranking{"procedure": TopK(trace, 10), "brute force": exhaustive} {
		if r.Len() != 4 {
			t.Fatalf("%s: %d ranks, want 4", name, r.Len())
		}
		for i := range r.Len() {
			sequence, p := strings.Join(r.Activities(i), ""), math.Exp(r.LogProbability(i))
			if sequence != sequences[i] || math.Abs(p-probabilities[i]) > 1e-12 {
				t.Errorf("%s: rank %d is %s %v, want %s %v", name, i+1, sequence, p, sequences[i], probabilities[i])
			}
		}
	}
}

func TestBruteForceRefusesWhatWouldNotFit(t *testing.T) {
	coin := ranker.Event{{Activity: "H", Probability: 0.5}, {Activity: "T", Probability: 0.5}}
	if _, err := BruteForce(slices.Repeat([]ranker.Event{coin}, 100), 1); err == nil {
		t.Error("2^100 realizations were accepted")
	}
}
