package results

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/kafka"
)

const probePause = 200 * time.Millisecond

// Watch is Follow for a reader that must stay small and know how it is doing.
// It starts history offsets before each partition's end, and reports its
// progress from another goroutine.
//
// It asks where the partitions end, and reads those that have grown in turn. So
// it inflates one batch at a time, whatever the compression and the number of
// brokers, and can tell a quiet topic from an outage.
func (s *Subscription) Watch(ctx context.Context, history int64, handle func(Message) error, report func(Progress)) error {
	client, err := kafka.Connect(ctx, s.Kafka...)
	if err != nil {
		return ignoreStop(ctx, err)
	}
	defer client.Close()
	w := &watch{
		decoder: newDecoder(s), client: client, history: history, handle: handle,
		probed: make(chan struct{}, 1), readers: map[consumer.Partition]*consumer.Reader{}, positions: offsets{},
	}
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return w.keepProbing(running, report) })
	group.Go(func() error { return w.keepReading(running) })
	return kafka.Explain(ignoreStop(ctx, group.Wait()))
}

type watch struct {
	*decoder
	client  *kgo.Client
	history int64
	handle  func(Message) error
	probed  chan struct{}
	readers map[consumer.Partition]*consumer.Reader

	mu sync.Mutex
	// ends is replaced, never changed.
	ends, positions offsets
}

func (w *watch) keepProbing(ctx context.Context, report func(Progress)) error {
	var progress Progress
	var firstEnds offsets
	for topics := slices.Sorted(maps.Keys(w.Topics)); ctx.Err() == nil; {
		ends, missing, err := probe(ctx, w.client, topics)
		if ctx.Err() != nil || kafka.Permanent(err) {
			return err
		}
		if len(ends) > 0 { // one partition without a leader does not hold back the others
			w.announce(ends)
		}
		pause := probePause
		if progress.Trouble = err; err != nil {
			pause = time.Second
		} else {
			if firstEnds == nil {
				firstEnds = ends
			}
			progress.Lag, progress.Missing = w.left(ends), missing
			progress.CaughtUp = progress.CaughtUp || progress.Lag == 0 || w.left(firstEnds) == 0
		}
		report(progress)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
	return nil
}

func (w *watch) announce(ends offsets) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.ends = ends
	select {
	case w.probed <- struct{}{}:
	default:
	}
}

// left counts the offsets before ends that have yet to be read.
func (w *watch) left(ends offsets) (count int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for p, end := range ends {
		position, begun := w.positions[p]
		if !begun {
			position = max(0, end-w.history)
		}
		count += max(0, end-position)
	}
	return count
}

func (w *watch) keepReading(ctx context.Context) error {
	for {
		select {
		case <-w.probed:
		case <-ctx.Done():
			return nil
		}
		for more := true; more; {
			w.mu.Lock()
			ends := w.ends
			w.mu.Unlock()
			more = false
			for p, end := range ends {
				moved, err := w.read(ctx, p, end)
				if err != nil {
					return err
				}
				more = more || moved
			}
		}
	}
}

// read hands over one fetch of a partition. It returns only the errors that waiting cannot mend.
func (w *watch) read(ctx context.Context, p consumer.Partition, end int64) (moved bool, err error) {
	reader, err := w.reader(ctx, p, end)
	if err == nil && reader.Position() != end { // an end before the position may be that of a new topic
		before := reader.Position()
		if err = reader.Fetch(ctx, 0); err == nil {
			if err := reader.Each(func(r *kgo.Record) error { return w.deliver(ctx, r, w.handle) }); err != nil {
				return false, err
			}
			moved = reader.Position() > before
		}
	}
	switch {
	case err == nil:
		w.mu.Lock()
		defer w.mu.Unlock()
		w.positions[p] = reader.Position()
	case ctx.Err() != nil || kafka.Permanent(err):
		return false, err
	case errors.Is(err, consumer.ErrRecreated) || errors.Is(err, kerr.OffsetOutOfRange):
		delete(w.readers, p)
	default:
		w.warn("cannot read a topic for now", "topic", p.Topic, "error", err)
	}
	return moved, nil
}

func (w *watch) reader(ctx context.Context, p consumer.Partition, end int64) (*consumer.Reader, error) {
	if w.readers[p] == nil {
		reader := consumer.NewReader(w.client, p)
		extent, err := reader.Extent(ctx)
		if err != nil {
			return nil, err
		}
		reader.MoveTo(max(extent.Start, end-w.history))
		w.readers[p] = reader
	}
	return w.readers[p], nil
}
