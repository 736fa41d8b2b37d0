package simulate

import (
	"cmp"
	"iter"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/toptrace/toptrace/schemas"
)

// HospitalRules are the guidelines of the simulated hospital, in the .decl format.
const HospitalRules = `Not Succession[light pain, opiates]
Not Succession[severe pain, ibuprofen]
`

// Hospital yields an endless feed of overlapping patients, about seven events a
// second. Each event comes with the pause to make before sending it, and
// without a timestamp. The first case, "patient-1", is the paper's example.
func Hospital(seed uint64) iter.Seq2[time.Duration, schemas.Event] {
	return func(yield func(time.Duration, schemas.Event) bool) {
		w := ward{random: rand.New(rand.NewPCG(seed, 1))}
		w.admit(paperPatient())
		var now time.Duration
		for {
			for len(w.pending) == 0 || w.nextArrival <= w.pending[0].at {
				w.admit(randomPatient(w.random))
			}
			next := w.pending[0]
			w.pending = w.pending[1:]
			if !yield(next.at-now, next.event) {
				return
			}
			now = next.at
		}
	}
}

type scheduled struct {
	at    time.Duration
	event schemas.Event
}

// ward interleaves the events of the patients under treatment.
type ward struct {
	random      *rand.Rand
	patients    int
	nextArrival time.Duration
	pending     []scheduled // by time
}

func (w *ward) admit(notes []note) {
	w.patients++
	number := strconv.Itoa(w.patients)
	longestPause := 900
	if w.patients == 1 {
		longestPause = 600 // the example is on screen early
	}
	at := w.nextArrival
	for i, n := range notes {
		w.pending = append(w.pending, scheduled{at, schemas.Event{
			ID:         number + "." + strconv.Itoa(i+1),
			Case:       "patient-" + number,
			Activities: n,
			Untimed:    true,
			Last:       i == len(notes)-1,
		}})
		at += w.millisBetween(400, longestPause)
	}
	slices.SortStableFunc(w.pending, func(a, b scheduled) int { return cmp.Compare(a.at, b.at) })
	w.nextArrival += w.millisBetween(400, 1000)
}

func (w *ward) millisBetween(least, most int) time.Duration {
	return time.Duration(least+w.random.IntN(most-least+1)) * time.Millisecond
}
