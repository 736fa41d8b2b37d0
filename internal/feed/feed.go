// Package feed sends events to the input topic.
package feed

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

// Feed yields events, each with the pause to make before it.
type Feed = iter.Seq2[time.Duration, schemas.Event]

// Replay plays events that are in time order. With a speed, pauses are the
// events' own divided by it; with 0 there are none.
func Replay(events iter.Seq[*schemas.Event], speed float64) Feed {
	return func(yield func(time.Duration, schemas.Event) bool) {
		var previous *schemas.Event
		for e := range events {
			var pause time.Duration
			if previous != nil && speed > 0 {
				const century = 100 * 365 * 24 * float64(time.Hour)
				pause = time.Duration(min(float64(e.Timestamp-previous.Timestamp)*1e3/speed, century))
			}
			if previous = e; !yield(pause, *e) {
				return
			}
		}
	}
}

// Options says how to send a feed.
type Options struct {
	Topic producer.Topic
	// Live makes the pauses, and stamps each event with the time at which it is due.
	Live bool
	// Sent, if set, is called after each event is handed to the client.
	Sent func()
}

// ClientOptions are for the client that Send is given.
func ClientOptions() []kgo.Opt {
	return []kgo.Opt{kgo.MaxBufferedBytes(32 << 20), kgo.RecordDeliveryTimeout(30 * time.Second), kgo.ProducerLinger(5 * time.Millisecond), kgo.AllowIdempotentProduceCancellation()}
}

// Send produces a feed, keyed by case, and returns how many events Kafka has.
func Send(ctx context.Context, client *kgo.Client, feed Feed, options Options) (int, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	delivered := func(r *kgo.Record, err error) {
		if err != nil {
			fail(fmt.Errorf("writing an event of case %.60q to topic %q: %w", r.Key, r.Topic, err))
		}
	}
	sent, due := 0, time.Now()
	for pause, e := range feed {
		if options.Live {
			if due = due.Add(pause); pause > 0 {
				select {
				case <-time.After(time.Until(due)):
				case <-ctx.Done():
				}
			}
			e.Timestamp, e.Untimed = schemas.TimeOf(due), false
		}
		if ctx.Err() != nil {
			break
		}
		e.Activities = asProbabilities(e.Activities)
		client.Produce(ctx, &kgo.Record{Topic: options.Topic.Name, Key: []byte(e.Case), Value: options.Topic.Encoding.Append(nil, &e)}, delivered)
		if sent++; options.Sent != nil {
			options.Sent()
		}
	}
	_ = client.Flush(ctx) // it fails only if ctx has ended
	return sent, context.Cause(ctx)
}

// asProbabilities scales weights that were read with --normalize, so that the
// processor does not need that flag too. Others go out exactly as written.
func asProbabilities(alternatives []schemas.Alternative) []schemas.Alternative {
	sum := 0.0
	for _, a := range alternatives {
		sum += a.Probability
	}
	if math.Abs(sum-1) <= schemas.SumTolerance {
		return alternatives
	}
	scaled := slices.Clone(alternatives)
	for i := range scaled {
		scaled[i].Probability /= sum
	}
	return scaled
}
