package metrics

import (
	"time"

	"github.com/toptrace/toptrace/schemas"
)

// Tally is the work of one transaction, to be counted if it commits.
type Tally struct {
	Events, Tombstones, Repeats, Lost, Expired int64
	// Rankings by whether they are final.
	traces, logs [2]int64
	fallbacks    int64
	rejected     counts
	closed       counts
	alerts       counts
	coverage     []float64
	arrivals     []time.Time
}

// counts is a short list, which is faster than a map for a handful of labels.
type counts []count

type count struct {
	label string
	n     int64
}

func (c *counts) add(label string) {
	for i := range *c {
		if (*c)[i].label == label {
			(*c)[i].n++
			return
		}
	}
	*c = append(*c, count{label, 1})
}

// Reset empties the tally and keeps its memory.
func (t *Tally) Reset() { *t = Tally{coverage: t.coverage[:0], arrivals: t.arrivals[:0]} }

// Trace counts a trace ranking.
func (t *Tally) Trace(r *schemas.TraceRanking) {
	if !r.Final {
		t.traces[0]++
		return
	}
	t.traces[1]++
	t.closed.add(r.ClosedBy)
	if t.coverage = append(t.coverage, r.Coverage); r.Fallback {
		t.fallbacks++
	}
}

// Log counts a log ranking.
func (t *Tally) Log(r *schemas.LogRanking) {
	if r.Final {
		t.logs[1]++
	} else {
		t.logs[0]++
	}
}

// Alert counts an alert.
func (t *Tally) Alert(a *schemas.Alert) { t.alerts.add(a.State) }

// Rejected counts a rejected record.
func (t *Tally) Rejected(reason schemas.Reason) { t.rejected.add(string(reason)) }

// Arrived samples an input record's Kafka timestamp.
func (t *Tally) Arrived(at time.Time) { t.arrivals = append(t.arrivals, at) }

// Rejections is the number of rejected records.
func (t *Tally) Rejections() (n int64) {
	for _, c := range t.rejected {
		n += c.n
	}
	return n
}

// Closed is the number of final trace rankings.
func (t *Tally) Closed() int64 { return t.traces[1] }

// Count adds a tally that committed at the given time.
func (m *Processor) Count(t *Tally, committed time.Time) {
	m.events.Add(float64(t.Events))
	m.skipped.WithLabelValues("tombstone").Add(float64(t.Tombstones))
	m.skipped.WithLabelValues("repeat").Add(float64(t.Repeats))
	m.lost.Add(float64(t.Lost))
	m.expired.Add(float64(t.Expired))
	m.fallbacks.Add(float64(t.fallbacks))
	for i, final := range []string{"false", "true"} {
		m.rankings.WithLabelValues("trace", final).Add(float64(t.traces[i]))
		m.rankings.WithLabelValues("log", final).Add(float64(t.logs[i]))
	}
	for _, c := range t.rejected {
		m.rejected.WithLabelValues(c.label).Add(float64(c.n))
	}
	for _, c := range t.closed {
		m.closed.WithLabelValues(c.label).Add(float64(c.n))
	}
	for _, c := range t.alerts {
		m.alerts.WithLabelValues(c.label).Add(float64(c.n))
	}
	for _, coverage := range t.coverage {
		m.coverage.Observe(coverage)
	}
	for _, at := range t.arrivals {
		m.latency.Observe(max(0, committed.Sub(at).Seconds()))
	}
}
