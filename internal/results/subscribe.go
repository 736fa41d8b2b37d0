// Package results reads the output topics, read committed, and decodes them.
package results

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/kafka"
	"github.com/toptrace/toptrace/internal/registry"
	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

// Kind is what a topic holds.
type Kind string

// The kinds, as `tail` names them.
const (
	Traces   Kind = "traces"
	Logs     Kind = "logs"
	Alerts   Kind = "alerts"
	Rejected Kind = "rejected"
)

// Message is one decoded record, with one of its pointers set. The handler may keep it.
type Message struct {
	Trace    *schemas.TraceRanking
	Log      *schemas.LogRanking
	Alert    *schemas.Alert
	Rejected *Rejection
	// Written is the record's Kafka timestamp.
	Written time.Time
}

// Subscription says what to read.
type Subscription struct {
	Kafka []kgo.Opt
	// Registry may be nil. Avro is then taken to be in this release's schemas.
	Registry *registry.Client
	Topics   map[string]Kind
	Log      *slog.Logger
}

// Follow hands over each record as it is committed, until ctx ends, when it
// returns nil. It waits for topics that do not exist yet, and out any outage.
// It calls polled, which may be nil, after each batch.
func (s *Subscription) Follow(ctx context.Context, from kgo.Offset, handle func(Message) error, polled func() error) error {
	client, err := kafka.Connect(ctx, append(slices.Clip(s.Kafka),
		kgo.ConsumeTopics(slices.Collect(maps.Keys(s.Topics))...), kgo.ConsumeStartOffset(from), kgo.ConsumeResetOffset(kgo.NewOffset().AtStart()),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.FetchMaxWait(250*time.Millisecond), kgo.FetchMaxBytes(2<<20), kgo.MetadataMaxAge(2*time.Second),
	)...)
	if err != nil {
		return ignoreStop(ctx, err)
	}
	defer client.Close()
	d := newDecoder(s)
	for ctx.Err() == nil {
		fetches := client.PollFetches(ctx)
		for _, failed := range fetches.Errors() {
			if kafka.Permanent(failed.Err) {
				return kafka.Explain(fmt.Errorf("reading topic %q: %w", failed.Topic, failed.Err))
			} else if ctx.Err() == nil {
				d.warn("cannot read a topic for now", "topic", failed.Topic, "error", failed.Err)
			}
		}
		for r := range fetches.RecordsAll() {
			if err := d.deliver(ctx, r, handle); err != nil {
				return ignoreStop(ctx, err)
			}
		}
		if polled != nil {
			if err := polled(); err != nil {
				return err
			}
		}
	}
	return nil
}

func ignoreStop(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// ReadAll hands over what the topics hold now, a partition at a time.
func (s *Subscription) ReadAll(ctx context.Context, handle func(Message) error) error {
	client, err := kafka.Connect(ctx, s.Kafka...)
	if err != nil {
		return err
	}
	defer client.Close()
	d := newDecoder(s)
	for _, topic := range slices.Sorted(maps.Keys(s.Topics)) {
		partitions, err := producer.Partitions(ctx, client, topic)
		for i := int32(0); i < partitions && err == nil; i++ {
			err = consumer.NewReader(client, consumer.Partition{Topic: topic, Index: i}).
				Restore(ctx, func(r *kgo.Record) error { return d.deliver(ctx, r, handle) }, func(int64) {})
		}
		if err != nil {
			return kafka.Explain(err)
		}
	}
	return nil
}
