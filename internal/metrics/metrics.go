// Package metrics holds the processor's Prometheus metrics. Counts change only
// after a commit, and nothing is labelled by case.
package metrics

import (
	"runtime"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/toptrace/toptrace/schemas"
)

const namespace = "toptrace"

// NewRegistry returns a registry with the metrics that every command has.
func NewRegistry(version string) *prometheus.Registry {
	r := prometheus.NewRegistry()
	liveHeap := collectors.WithGoCollectorRuntimeMetrics(collectors.MetricsGC)
	r.MustRegister(collectors.NewGoCollector(liveHeap), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	promauto.With(r).NewGauge(prometheus.GaugeOpts{
		Namespace: namespace, Name: "build_info", Help: "Always 1, labelled with the release.",
		ConstLabels: prometheus.Labels{"version": version, "goversion": runtime.Version()},
	}).Set(1)
	return r
}

// Ready adds a gauge that says what /readyz would.
func Ready(r prometheus.Registerer, ready func() error) {
	promauto.With(r).NewGaugeFunc(prometheus.GaugeOpts{Namespace: namespace, Name: "ready", Help: "1 while /readyz succeeds."}, func() float64 {
		return oneIf(ready() == nil)
	})
}

// Processor is the metrics of `run`.
type Processor struct {
	events, fallbacks, expired, lost, aborts prometheus.Counter
	rejected, skipped, closed                *prometheus.CounterVec
	rankings, alerts                         *prometheus.CounterVec
	coverage, commit, latency                prometheus.Histogram
	logWindows                               prometheus.Gauge
	lag, watermark, windows, state, restore  *prometheus.GaugeVec
	idle, nextEnd                            *prometheus.GaugeVec

	Kafka *Kafka
}

// NewProcessor registers the metrics, with every known series at 0.
func NewProcessor(r prometheus.Registerer, maxState int64) *Processor {
	f := promauto.With(r)
	counter := func(name, help string) prometheus.Counter {
		return f.NewCounter(prometheus.CounterOpts{Namespace: namespace, Name: name, Help: help})
	}
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return f.NewCounterVec(prometheus.CounterOpts{Namespace: namespace, Name: name, Help: help}, labels)
	}
	gauge := func(name, help string) prometheus.Gauge {
		return f.NewGauge(prometheus.GaugeOpts{Namespace: namespace, Name: name, Help: help})
	}
	perPartition := func(name, help string) *prometheus.GaugeVec {
		return f.NewGaugeVec(prometheus.GaugeOpts{Namespace: namespace, Name: name, Help: help}, []string{"partition"})
	}
	histogram := func(name, help string, buckets []float64) prometheus.Histogram {
		return f.NewHistogram(prometheus.HistogramOpts{Namespace: namespace, Name: name, Help: help, Buckets: buckets})
	}
	m := &Processor{
		events:    counter("events_total", "Input records that joined a trace."),
		rejected:  counters("rejected_total", "Input records sent to the rejected topic.", "reason"),
		skipped:   counters("skipped_total", "Input records skipped as tombstones or exact repeats.", "reason"),
		lost:      counter("lost_offsets_total", "Input offsets that retention deleted before they were read."),
		rankings:  counters("rankings_total", "Rankings published, however many pages each took.", "level", "final"),
		closed:    counters("traces_closed_total", "Traces closed.", "closed_by"),
		fallbacks: counter("model_fallbacks_total", "Closed traces that the model could not rank, and that were ranked as independent."),
		expired:   counter("expired_traces_total", "Traces left out of a log ranking because they came after its retention."),
		alerts:    counters("alerts_total", "Compliance alerts published.", "state"),
		aborts:    counter("transaction_aborts_total", "Transactions that failed, after which the partition was restored."),

		coverage: histogram("coverage_ratio", "Probability that a final trace ranking covers.", []float64{1e-12, 1e-9, 1e-6, 1e-4, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99}),
		commit:   histogram("commit_duration_seconds", "Time to write and commit a transaction.", prometheus.ExponentialBuckets(0.002, 2, 13)),
		latency:  histogram("end_to_end_latency_seconds", "From an input record's Kafka timestamp to the commit of its work, for a sample of the records.", prometheus.ExponentialBuckets(0.01, 2, 16)),

		logWindows: gauge("log_windows", "Log windows that this instance's merge stage holds."),
		lag:        perPartition("lag_offsets", "Offsets between the committed position and the partition's end."),
		watermark:  perPartition("watermark_timestamp_seconds", "The committed watermark. Absent until the partition has had an event."),
		nextEnd:    perPartition("next_window_end_timestamp_seconds", "The time that the watermark must pass to close the next window. Absent while none is open."),
		idle:       perPartition("idle", "1 while the partition is idle, so that its watermark runs with the clock."),
		windows:    perPartition("open_windows", "Open windows."),
		state:      perPartition("state_bytes", "Estimated memory of open windows and remembered cases."),
		restore:    perPartition("restore_remaining_offsets", "Offsets of stored state still to read. The merge stage is the partition merge."),
		Kafka:      newKafka(r),
	}
	gauge("state_limit_bytes", "The value of --max-state.").Set(float64(maxState))
	for _, reason := range schemas.Reasons() {
		m.rejected.WithLabelValues(string(reason))
	}
	for _, cause := range []string{"last", "gap", "time", "limit", "end"} {
		m.closed.WithLabelValues(cause)
	}
	for _, state := range []string{schemas.Raised, schemas.Confirmed, schemas.Cleared} {
		m.alerts.WithLabelValues(state)
	}
	m.Count(&Tally{}, time.Time{})
	return m
}

// Aborted counts a failed transaction.
func (m *Processor) Aborted() { m.aborts.Inc() }

// CommitTook records a transaction's duration.
func (m *Processor) CommitTook(d time.Duration) { m.commit.Observe(d.Seconds()) }

// LogWindows sets how many log windows are held.
func (m *Processor) LogWindows(n int) { m.logWindows.Set(float64(n)) }

// Partition is the gauges of one owned partition.
type Partition struct {
	Lag, Windows, State, Restore prometheus.Gauge

	all   *Processor
	label string
}

// Partition adds a partition's series, until Release.
func (m *Processor) Partition(index int32) *Partition {
	l := strconv.Itoa(int(index))
	m.idle.WithLabelValues(l)
	return &Partition{m.lag.WithLabelValues(l), m.windows.WithLabelValues(l), m.state.WithLabelValues(l), m.restore.WithLabelValues(l), m, l}
}

// MergeRestore is the restore gauge of the merge stage.
func (m *Processor) MergeRestore() prometheus.Gauge { return m.restore.WithLabelValues("merge") }

// Watermark sets the watermark.
func (p *Partition) Watermark(t schemas.Time) {
	p.all.watermark.WithLabelValues(p.label).Set(float64(t) / 1e6)
}

// Idle sets whether the partition is idle.
func (p *Partition) Idle(idle bool) { p.all.idle.WithLabelValues(p.label).Set(oneIf(idle)) }

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// NextEnd sets the earliest end of an open window, or drops the series if none is open.
func (p *Partition) NextEnd(t schemas.Time, open bool) {
	if open {
		p.all.nextEnd.WithLabelValues(p.label).Set(float64(t) / 1e6)
	} else {
		p.all.nextEnd.DeleteLabelValues(p.label)
	}
}

// Release drops the series, so that only the partition's owner reports it.
func (p *Partition) Release() {
	for _, v := range []*prometheus.GaugeVec{p.all.lag, p.all.watermark, p.all.windows, p.all.state, p.all.restore, p.all.idle, p.all.nextEnd} {
		v.DeleteLabelValues(p.label)
	}
}
