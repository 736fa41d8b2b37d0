package evaluate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/internal/simulate"
)

// setup is the parameters of one point.
type setup struct {
	log simulate.Config
	k   int
	// bruteForce asks for the brute-force time too.
	bruteForce bool
}

// Brute force sorts 3¹² realizations at 40 events, and 27 times as many at 50.
const bruteForceEvents = 40

// sweep varies one parameter and keeps the others at the paper's defaults.
type sweep struct {
	name, label string
	values      []float64
	logarithmic bool
	base        setup
	set         func(s *setup, value float64)
}

func sweeps(quick bool) []sweep {
	all := []sweep{
		{
			name: "k", label: "K", logarithmic: true,
			values: []float64{1, 2, 5, 10, 20, 30, 50, 100, 200, 300, 500, 700, 1000, 2000, 3000, 5000, 7000, 10_000},
			set:    func(s *setup, value float64) { s.k = int(value) },
		},
		{
			name: "events", label: "events", logarithmic: true,
			values: []float64{10, 15, 20, 24, 27, 31, 34, 37, 40, 50, 60, 80, 100, 150, 200, 300, 400, 500, 700, 1000},
			set: func(s *setup, value float64) {
				s.log.Events, s.bruteForce = int(value), value <= bruteForceEvents
			},
		},
		{
			name: "alternatives", label: "alternatives",
			values: []float64{2, 3, 4, 5, 6, 7, 8, 9, 10},
			set:    func(s *setup, value float64) { s.log.Alternatives = int(value) },
		},
		{
			name: "beta", label: "β",
			values: []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1},
			set:    func(s *setup, value float64) { s.log.Beta = value },
		},
	}
	for i := range all {
		s := &all[i]
		s.base = setup{log: simulate.Default(), k: 10_000}
		if quick {
			s.base.k = 100
			if s.name == "k" {
				s.values = s.values[:slices.Index(s.values, 100)+1]
			}
			s.values = []float64{s.values[0], s.values[len(s.values)/2], s.values[len(s.values)-1]}
		}
	}
	return all
}

func (s sweep) setupAt(value float64) setup {
	at := s.base
	s.set(&at, value)
	return at
}

// title names what varies and what does not.
func (s sweep) title(runs int) string {
	fixed := slices.DeleteFunc([]string{
		fmt.Sprint("K = ", s.base.k),
		fmt.Sprint("events = ", s.base.log.Events),
		fmt.Sprint("uncertain share = ", s.base.log.Uncertain),
		fmt.Sprint("alternatives = ", s.base.log.Alternatives),
		fmt.Sprint("β = ", s.base.log.Beta),
	}, func(text string) bool { return strings.HasPrefix(text, s.label+" =") })
	return fmt.Sprintf("Varying %s, with %s, runs = %d", s.label, strings.Join(fixed, ", "), runs)
}
