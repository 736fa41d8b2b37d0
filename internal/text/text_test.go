package text

import (
	"math"
	"testing"
)

func TestProbability(t *testing.T) {
	for want, log := range map[string]float64{
		"1": 0, "0.42": math.Log(0.42), "0.0001235": math.Log(0.00012345678), "2.5e-5": math.Log(2.5e-5),
		"3.0e-550": math.Log(3) - 550*math.Ln10, "1.0e-549": math.Log(9.99) - 550*math.Ln10, "0": math.Inf(-1),
	} {
		if got := Probability(log); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestSafe(t *testing.T) {
	if got, want := Safe("é\x1b[2J\n\u202e\u009b\xff→"), `é\x1b[2J\n\u202e\u009b`+"\ufffd→"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
