package transitions

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/toptrace/toptrace/schemas"
)

const (
	// Smoothing is added to the count of every start, end and pair of known labels.
	Smoothing = 0.1
	// MaxRounds bounds expectation-maximisation.
	MaxRounds = 200
	// Fitting stops once a round raises its objective by less than this per event.
	tolerance = 1e-6
)

// Method is a way to learn a model.
type Method string

// The methods of Learn.
const (
	// Auto is EM only for a log with no certain pair to count. Counting is the safer
	// choice otherwise: EM learns a weak classifier's mistakes.
	Auto Method = "auto"
	// Counts uses certain labels alone. An uncertain event breaks the chain of pairs.
	Counts Method = "counts"
	// EM also fits the distributions of uncertain events, by expectation-maximisation.
	EM Method = "em"
)

// Report says what a model was learned from.
type Report struct {
	Method                          Method // Counts or EM
	Traces, Events, Certain, Labels int
	Rounds                          int // of EM
}

// Learn fits a model to whole traces, each in order. An event is certain when
// it has an Activity, or a distribution with one label. The labels of all
// distributions count as known.
func Learn(traces [][]schemas.Event, method Method) (*Weights, Report, error) {
	labels, err := labelsOf(traces)
	if err != nil {
		return nil, Report{}, err
	}
	log := observe(traces, labels)
	report := Report{Method: method, Traces: len(traces), Labels: len(labels)}
	certainPair := false
	for _, trace := range log {
		report.Events += len(trace)
		for i, event := range trace {
			if event.certain() {
				report.Certain++
				certainPair = certainPair || i > 0 && trace[i-1].certain()
			}
		}
	}
	if method == Auto {
		report.Method = EM
		if certainPair || report.Certain == report.Events {
			report.Method = Counts
		}
	}
	var c counts
	switch {
	case report.Method == EM:
		c, report.Rounds = fit(log, len(labels), tolerance*float64(report.Events))
	case report.Method != Counts:
		return nil, report, fmt.Errorf("unknown method %q; use auto, counts or em", method)
	case report.Certain == 0:
		return nil, report, errors.New("the log has no certain label to count; use the method em")
	default:
		c = countCertain(log, len(labels))
	}
	return c.weights(labels), report, nil
}

func labelsOf(traces [][]schemas.Event) ([]string, error) {
	seen := map[string]bool{}
	for _, trace := range traces {
		for _, e := range trace {
			seen[e.Activity] = true
			for _, a := range e.Activities {
				seen[a.Activity] = true
			}
		}
	}
	delete(seen, "")
	delete(seen, schemas.Absent)
	switch {
	case len(seen) == 0:
		return nil, errors.New("the log has no activity to learn from")
	case len(seen) > MaxLabels:
		return nil, fmt.Errorf("the log has %d activities, and a model holds at most %d; merge rare ones", len(seen), MaxLabels)
	}
	return slices.Sorted(maps.Keys(seen)), nil
}

// observation is an event with numbered labels, and probabilities that sum to 1.
type observation struct {
	labels        []int
	probabilities []float64
	absent        float64
}

func (o observation) certain() bool { return len(o.labels) == 1 && o.absent == 0 }

// observe leaves out the events that certainly did not happen.
func observe(traces [][]schemas.Event, labels []string) [][]observation {
	index := make(map[string]int, len(labels))
	for i, label := range labels {
		index[label] = i
	}
	log := make([][]observation, 0, len(traces))
	for _, trace := range traces {
		var events []observation
		for _, e := range trace {
			alternatives := e.Activities
			if e.Activity != "" {
				alternatives = []schemas.Alternative{{Activity: e.Activity, Probability: 1}}
			}
			if o := newObservation(alternatives, index); len(o.labels) > 0 {
				events = append(events, o)
			}
		}
		if len(events) > 0 {
			log = append(log, events)
		}
	}
	return log
}

func newObservation(alternatives []schemas.Alternative, index map[string]int) (o observation) {
	sum := 0.0
	for _, a := range alternatives {
		sum += a.Probability
	}
	for _, a := range alternatives {
		if a.Activity == schemas.Absent {
			o.absent = a.Probability / sum
		} else if a.Probability/sum > 0 {
			o.labels = append(o.labels, index[a.Activity])
			o.probabilities = append(o.probabilities, a.Probability/sum)
		}
	}
	return o
}
