package schemas

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"testing"
)

const roomToReadAhead = `,"1234567890":0.1234567890}`

func checkShortDecimal(t *testing.T, text string) (taken bool) {
	got, size := shortDecimal(text)
	if size == 0 {
		return false
	}
	s := jsonScanner{text: text}
	if want, err := strconv.ParseFloat(s.number(), 64); err != nil || got != want || size != s.at {
		t.Fatalf("%q: got %v from %d bytes, want %v from %d (%v)", text, got, size, want, s.at, err)
	}
	return true
}

func TestShortDecimalEqualsStrconv(t *testing.T) {
	random, taken := rand.New(rand.NewPCG(1, 2)), 0
	const numbers = 50_000
	for range numbers {
		x := math.Exp(-25 * random.Float64())
		for _, text := range []string{strconv.FormatFloat(x, 'g', -1, 64), strconv.FormatFloat(x, 'f', random.IntN(30), 64), fmt.Sprintf("%.18e", x)} {
			if checkShortDecimal(t, text+"}") && checkShortDecimal(t, text+roomToReadAhead) {
				taken++
			}
		}
	}
	if taken < numbers {
		t.Errorf("only %d numbers took the short way", taken)
	}
}

func FuzzShortDecimal(f *testing.F) {
	for _, seed := range []string{"0.7,", "5.42345448017068e-05}", "1.0000000000000001110", "0.5e-123 ", "9.999999999999999999", "0.1234567:"} {
		f.Add(seed)
		f.Add(seed + roomToReadAhead)
	}
	f.Fuzz(func(t *testing.T, text string) { checkShortDecimal(t, text) })
}

// These decimals lie as near to half way between two floats as 19 digits can.
func TestShortDecimalRoundsNearTies(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50_000 {
		x := 9 * math.Exp(-15*random.Float64())
		tie := new(big.Float).SetPrec(54).Add(big.NewFloat(x), big.NewFloat((math.Nextafter(x, 10)-x)/2))
		if text := tie.Text('e', 18); x < 1 && !checkShortDecimal(t, text+roomToReadAhead) {
			t.Fatalf("%s did not take the short way", text)
		}
	}
}

func TestShortFractionsEqualStrconv(t *testing.T) {
	random, taken := rand.New(rand.NewPCG(5, 6)), 0
	values := []float64{1e-6, 0.1, 0.01, 0.5, 0.9999999999999, 0.09999999999999, math.Nextafter(0.1, 0), math.Nextafter(1, 0)}
	for range 50_000 {
		x, _ := strconv.ParseFloat(strconv.FormatFloat(math.Exp(-13*random.Float64()), 'e', random.IntN(17), 64), 64)
		values = append(values, x)
	}
	for _, x := range values {
		if got, want := string(jsonFloat(nil, ":", x)), ":"+strconv.FormatFloat(x, 'f', -1, 64); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		if _, ok := appendShortFraction(nil, x); ok {
			taken++
		}
	}
	if taken < len(values)/2 {
		t.Errorf("only %d numbers took the short way", taken)
	}
}
