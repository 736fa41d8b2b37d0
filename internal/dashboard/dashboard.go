// Package dashboard keeps the latest records of the output topics, within a
// fixed amount of memory, and serves them as a web page and as JSON.
package dashboard

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/toptrace/toptrace/internal/results"
)

// Source is what the page needs to tell a newcomer how to send an event.
type Source struct {
	Brokers    []string `json:"brokers"`
	InputTopic string   `json:"input_topic"`
}

// Dashboard is an http.Handler that changes nothing.
type Dashboard struct {
	source  Source
	store   *store
	mux     *http.ServeMux
	streams atomic.Int64
}

// New returns an empty Dashboard, and registers its metrics.
func New(source Source, metrics prometheus.Registerer) *Dashboard {
	d := &Dashboard{source: source, store: newStore(), mux: http.NewServeMux()}
	d.mountAPI(d.mux)
	d.mux.HandleFunc("GET /", serveAsset)

	gauge := func(name, help string, value func() int64) {
		options := prometheus.GaugeOpts{Namespace: "toptrace", Subsystem: "dashboard", Name: name, Help: help}
		promauto.With(metrics).NewGaugeFunc(options, func() float64 { return float64(value()) })
	}
	gauge("held_bytes", "Estimated size of the results that the dashboard holds.", func() int64 { return int64(d.store.heldBytes()) })
	gauge("lag_offsets", "Offsets of the output topics that the dashboard has yet to read.", func() int64 { return d.status().Kafka.Lag })
	gauge("streams", "Open streams of changes, one for each visible page.", d.streams.Load)
	return d
}

// Follow reads the topics until ctx ends, from history offsets before each partition's end.
func (d *Dashboard) Follow(ctx context.Context, topics *results.Subscription, history int64) error {
	return topics.Watch(ctx, history, func(m results.Message) error {
		d.store.add(m, time.Now())
		return nil
	}, d.store.setProgress)
}

// Ready returns why the page is not up to date, or nil.
func (d *Dashboard) Ready() error {
	d.store.mu.Lock()
	defer d.store.mu.Unlock()
	return d.store.progress.Ready()
}

func (d *Dashboard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	protect(w.Header())
	d.mux.ServeHTTP(w, r)
}

func (d *Dashboard) status() status { return d.store.status(d.source, time.Now()) }
