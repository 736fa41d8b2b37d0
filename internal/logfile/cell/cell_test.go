package cell

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/toptrace/toptrace/schemas"
)

func TestSpellings(t *testing.T) {
	for text, labels := range map[string][2]string{
		`{"L":0.7,"S":3e-1}`:   {"L", "S"},
		`{'L': 0.7, 'S': .3,}`: {"L", "S"},
		`{np.str_('L'): np.float32(0.7), 'S': np.float64(0.3)}`:    {"L", "S"},
		`{'L': tensor(0.7000, device='cpu'), 'S': Decimal('0.3')}`: {"L", "S"},
		`{np.int64(1): 0.7, 2: 0.3}`:                               {"1", "2"},
		`{(L, 0.7), (S, 0.3)}`:                                     {"L", "S"},
		`{(X-ray (chest), 0,7); (it's, 0,3)}`:                      {"X-ray (chest)", "it's"},
		`[('L', 0.7), ('S', 0.3)]`:                                 {"L", "S"},
		`[["L",0.7],["S",0.3]]`:                                    {"L", "S"},
		`(L, 70%), (S, 30%)`:                                       {"L", "S"},
		`{“L”: 0.7, ‘S’: 0.3}`:                                     {"L", "S"},
		`{L: 0,7, S: 0,3}`:                                         {"L", "S"},
		`{"\ud83d\ude00\/": 0.7, 'it\'s "\xe9"': 0.3}`:             {"😀/", `it's "é"`},
	} {
		got, err := Append(nil, text)
		want := []schemas.Alternative{{Activity: labels[0], Probability: 0.7}, {Activity: labels[1], Probability: 0.3}}
		if err != nil || !slices.Equal(got, want) || !IsDistribution(text) {
			t.Errorf("%s: %v, %v, a distribution: %t", text, got, err, IsDistribution(text))
		}
	}
	if got, err := Append(nil, "{1:0,2:1}"); err != nil || len(got) != 2 || got[1] != (schemas.Alternative{Activity: "2", Probability: 1}) {
		t.Errorf("a comma between digits: %v, %v", got, err)
	}
}

func TestBrokenDistributions(t *testing.T) {
	for _, text := range []string{`{}`, `{"L":0.7`, `{"L`, `{"L":}`, `{"L":high}`, `{"L":0.7 "S":0.3}`, `{"L":1} x`, `{(L 0.7)}`, `{"L":{"S":1}}`, `{'\q':1}`, `{"L":0x1p0}`} {
		if got, err := Append(nil, text); err == nil {
			t.Errorf("%s: %v", text, got)
		}
	}
}

func TestLabelsAreNoDistributions(t *testing.T) {
	for _, text := range []string{"", "H", "(absent)", "[start]", "{x}", "(a, b)", "10:30"} {
		if IsDistribution(text) {
			t.Errorf("%q", text)
		}
	}
}

// Whatever encoding/json reads as labels and numbers must be read alike.
func FuzzAppend(f *testing.F) {
	for _, seed := range []string{`{"L\n":0.7,"S":3e-1}`, `{'L': np.float32(0.7)}`, `{(L, 0,7); (S, 30%)}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		alternatives, err := Append(nil, text)
		var want map[string]*float64
		if json.Unmarshal([]byte(text), &want) != nil || len(want) == 0 || !utf8.ValidString(text) || strings.Contains(text, "null") {
			return
		}
		got := map[string]float64{}
		for _, a := range alternatives {
			got[a.Activity] = a.Probability
		}
		for label, p := range want {
			if err != nil || len(got) != len(want) || got[label] != *p {
				t.Fatalf("%s: %v, %v", text, got, err)
			}
		}
	})
}
