package compliance

import (
	"errors"
	"fmt"
	"math"

	"github.com/toptrace/toptrace/ranker"
)

// weights is one event's distribution over a model's classes.
//
// A rule needs the probability of neither of its activities. Subtracting theirs
// from the total would lose a small remainder, so the two likeliest named
// classes are left out by choice of total, and only lesser ones are subtracted.
type weights struct {
	byClass []weight
	present []int32    // the classes with any weight
	without [4]float64 // the total less absent, and less the leaders whose bits are in the index
	best    int32      // the class of the likeliest activity
}

type weight struct {
	p      float64
	minor  float64 // p, but 0 for the two leaders
	leader uint8   // 1 for the likeliest named class, 2 for the next
}

func (w *weights) read(event ranker.Event, classes *classCache) error {
	for _, class := range w.present {
		w.byClass[class] = weight{}
	}
	w.present = w.present[:0]
	best, sum, err := summarize(event)
	if err != nil {
		return err
	}
	for i, a := range event {
		p := a.Probability / sum
		if p == 0 {
			continue
		}
		slot, hit := classes.slot(a.Activity)
		if !hit {
			classes.fill(slot, a.Activity)
		}
		class := slot.class
		if w.byClass[class].p == 0 {
			w.present = append(w.present, class)
		}
		w.byClass[class].p += p
		if i == best {
			w.best = class
		}
	}
	w.findLeaders()
	return nil
}

func (w *weights) findLeaders() {
	first, second := &w.byClass[unused], &w.byClass[unused]
	rest := w.byClass[unnamed].p
	for _, class := range w.present {
		if class < firstNamed {
			continue
		}
		c := &w.byClass[class]
		if c.p > second.p {
			c, second = second, c
			if second.p > first.p {
				first, second = second, first
			}
		}
		c.minor = c.p
		rest += c.p
	}
	first.leader, second.leader = 1, 2
	w.byClass[unused].leader = 0
	w.without = [4]float64{rest + second.p + first.p, rest + second.p, rest + first.p, rest}
}

// summarize returns the index of the activity that ranker would put first, and
// the sum of the weights.
func summarize(event ranker.Event) (best int, sum float64, err error) {
	highest := 0.0
	for i := range event {
		a := &event[i]
		if !(a.Probability >= 0) {
			return 0, 0, fmt.Errorf("the probability of %q is %v", a.Activity, a.Probability)
		}
		sum += a.Probability
		if a.Probability >= highest && (a.Probability > highest || a.Activity < event[best].Activity) {
			best, highest = i, a.Probability
		}
	}
	if sum == 0 || math.IsInf(sum, 0) {
		return 0, 0, errors.New("the probabilities need a positive, finite sum")
	}
	return best, sum, nil
}

func before(a, b ranker.Alternative) bool {
	return a.Probability > b.Probability || a.Probability == b.Probability && a.Activity < b.Activity
}
