package simulate

import "github.com/toptrace/toptrace/ranker"

// Trace returns all of the log's events in the ranker's form.
func (c Config) Trace() []ranker.Event {
	trace := make([]ranker.Event, 0, c.Events*c.Cases)
	for e := range c.Log() {
		event := make(ranker.Event, 0, max(1, len(e.Activities)))
		for _, a := range e.Activities {
			event = append(event, ranker.Alternative(a))
		}
		if len(event) == 0 {
			event = append(event, ranker.Alternative{Activity: e.Activity, Probability: 1})
		}
		trace = append(trace, event)
	}
	return trace
}
