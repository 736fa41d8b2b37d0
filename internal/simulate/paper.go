// Package simulate generates uncertain event logs: the synthetic ones of the
// paper's evaluation, and an endless hospital feed for the demo.
package simulate

import (
	"fmt"
	"iter"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/toptrace/toptrace/schemas"
)

// Config holds the parameters of the paper's generator.
type Config struct {
	Events       int     `default:"100" help:"Events in each case."`
	Cases        int     `default:"1" help:"Number of cases."`
	Uncertain    float64 `default:"0.3" help:"Share of each case's events that are uncertain, from 0 to 1."`
	Alternatives int     `default:"3" help:"Activities of each uncertain event."`
	Beta         float64 `default:"0.3" help:"Ratio of each alternative's probability to the one before, give or take 10%: near 0 is almost certain, 1 is almost even."`
	Seed         uint64  `default:"1" help:"Seed of the random numbers. The same seed gives the same log."`
}

// Default returns the paper's defaults, which are also those of the flags.
func Default() Config {
	return Config{Events: 100, Cases: 1, Uncertain: 0.3, Alternatives: 3, Beta: 0.3, Seed: 1}
}

const (
	firstTime schemas.Time = 1704067200_000000 // 2024-01-01
	timeStep               = schemas.Time(time.Second / time.Microsecond)
	maxEvents              = int64((schemas.MaxTime - firstTime) / timeStep)
	letters                = 26
)

// Validate says what is wrong with c, naming the flag.
func (c Config) Validate() error {
	switch {
	case c.Events < 1:
		return fmt.Errorf("--events is %d; it must be at least 1", c.Events)
	case c.Cases < 1:
		return fmt.Errorf("--cases is %d; it must be at least 1", c.Cases)
	case int64(c.Events) > maxEvents/int64(c.Cases):
		return fmt.Errorf("--events times --cases is more than %d, so timestamps would run out; lower one of them", maxEvents)
	case !(c.Uncertain >= 0 && c.Uncertain <= 1):
		return fmt.Errorf("--uncertain is %v; it must be a share from 0 to 1", c.Uncertain)
	case c.Alternatives < 1 || c.Alternatives > schemas.MaxActivities:
		return fmt.Errorf("--alternatives is %d; it must be from 1 to %d", c.Alternatives, schemas.MaxActivities)
	case !(c.Beta > 0 && c.Beta <= 1):
		return fmt.Errorf("--beta is %v; it must be above 0 and at most 1", c.Beta)
	case math.Pow(c.Beta, float64(c.Alternatives-1)) < 1e-280:
		return fmt.Errorf("with --beta %v the last of %d alternatives is too improbable to write down; raise --beta or lower --alternatives", c.Beta, c.Alternatives)
	}
	return nil
}

// Log yields the cases of a valid Config one after another, with events a
// second apart. It uses constant memory, and every pass yields the same events,
// which the caller may keep.
func (c Config) Log() iter.Seq[schemas.Event] {
	return func(yield func(schemas.Event) bool) {
		g := generator{rand.New(rand.NewPCG(c.Seed, 0)), alphabet(max(letters, c.Alternatives))}
		uncertain := floorOfShare(c.Uncertain, c.Events)
		var emitted int64
		for number := range c.Cases {
			name, owed := strconv.Itoa(number+1), uncertain
			for left := c.Events; left > 0; left-- {
				e := schemas.Event{
					ID:        strconv.FormatInt(emitted+1, 10),
					Case:      name,
					Timestamp: firstTime + schemas.Time(emitted)*timeStep,
					Last:      left == 1,
				}
				// Selection sampling: every subset of the right size is equally likely.
				if g.random.IntN(left) < owed {
					e.Activities = g.distribution(c.Alternatives, c.Beta)
					owed--
				} else {
					e.Activity = g.labels[g.random.IntN(len(g.labels))]
				}
				if !yield(e) {
					return
				}
				emitted++
			}
		}
	}
}

// floorOfShare is ⌊share·n⌋ for the decimal that the user typed. In binary,
// 0.29 × 100 falls just short of 29.
func floorOfShare(share float64, n int) int {
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(share, 'f', -1, 64))
	exact.Mul(exact, big.NewRat(int64(n), 1))
	return int(new(big.Int).Quo(exact.Num(), exact.Denom()).Int64())
}

// alphabet returns the labels A to Z, then AA, AB and so on.
func alphabet(size int) []string {
	labels := make([]string, size)
	for i := range labels {
		labels[i] = string(rune('A' + i%letters))
		if i >= letters {
			labels[i] = labels[i/letters-1] + labels[i]
		}
	}
	return labels
}

type generator struct {
	random *rand.Rand
	labels []string
}

// distribution draws distinct labels, each about beta times as probable as the
// one before. The float64 conversions forbid fused multiply-adds, which would
// make the output differ between processors.
func (g generator) distribution(size int, beta float64) []schemas.Alternative {
	alternatives := make([]schemas.Alternative, size)
	weight, sum := 1.0, 0.0
	for i := range alternatives {
		pick := i + g.random.IntN(len(g.labels)-i)
		g.labels[i], g.labels[pick] = g.labels[pick], g.labels[i]
		alternatives[i] = schemas.Alternative{Activity: g.labels[i], Probability: weight}
		sum += weight
		weight = float64(weight * beta * (0.9 + float64(0.2*g.random.Float64())))
	}
	for i := range alternatives {
		alternatives[i].Probability /= sum
	}
	return alternatives
}
