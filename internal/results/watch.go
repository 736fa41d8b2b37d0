package results

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"github.com/toptrace/toptrace/consumer"
)

const (
	probePause    = time.Second
	probePatience = 3 * time.Second
)

// Progress is how a Watch is doing. The zero value is one that has not begun.
type Progress struct {
	// CaughtUp says that what the topics held at the start has been read.
	CaughtUp bool
	// Lag is the number of offsets left to read.
	Lag int64
	// Missing lists the topics that do not exist.
	Missing []string
	// Trouble is why Kafka did not answer the latest question, or nil.
	Trouble error
}

// Ready returns why the reader is not up to date, or nil.
func (p Progress) Ready() error {
	switch {
	case p.Trouble != nil:
		return fmt.Errorf("cut off from Kafka: %w", p.Trouble)
	case !p.CaughtUp:
		return errors.New("starting: reading recent results")
	}
	return nil
}

// Watch is like Follow, but starts history offsets before each partition's end,
// and reports its progress about once a second from another goroutine.
func (s *Subscription) Watch(ctx context.Context, history int64, handle func(Message) error, report func(Progress)) error {
	client, err := s.consume(ctx, kgo.NewOffset().AtEnd().Relative(-history))
	if err != nil {
		return ignoreStop(ctx, err)
	}
	defer client.Close()
	w := &watch{client: client, topics: slices.Sorted(maps.Keys(s.Topics)), history: history, read: map[consumer.Partition]int64{}}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return s.poll(ctx, client, handle, w.advance) })
	group.Go(func() error {
		for {
			progress, pause := w.probe(ctx), probePause
			if ctx.Err() != nil {
				return nil
			}
			if report(progress); !progress.CaughtUp && progress.Trouble == nil {
				pause /= 5
			}
			select {
			case <-time.After(pause):
			case <-ctx.Done():
			}
		}
	})
	return group.Wait()
}

// watch asks where the partitions end. Polling cannot tell that, nor a quiet topic from an outage.
type watch struct {
	client  *kgo.Client
	topics  []string
	history int64

	mu   sync.Mutex
	read map[consumer.Partition]int64

	// goal is where the partitions ended at the first answer.
	goal     kadm.ListedOffsets
	progress Progress
}

func (w *watch) advance(fetches kgo.Fetches) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	fetches.EachPartition(func(p kgo.FetchTopicPartition) {
		if n := len(p.Records); n > 0 {
			w.read[consumer.Partition{Topic: p.Topic, Index: p.Partition}] = p.Records[n-1].Offset + 1
		}
	})
	return nil
}

func (w *watch) probe(ctx context.Context) Progress {
	ctx, cancel := context.WithTimeout(ctx, probePatience)
	defer cancel()
	starts, ends, err := w.extents(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("no answer in %v", probePatience)
	}
	if w.progress.Trouble = err; err != nil {
		return w.progress
	}
	if w.goal == nil {
		w.goal = ends
	}
	w.progress.Missing = slices.DeleteFunc(slices.Clone(w.topics), func(topic string) bool {
		first, listed := ends.Lookup(topic, 0)
		return listed && first.Err == nil
	})
	w.progress.Lag = w.left(starts, ends)
	w.progress.CaughtUp = w.progress.CaughtUp || w.progress.Lag == 0 || w.left(starts, w.goal) == 0
	return w.progress
}

func (w *watch) extents(ctx context.Context) (starts, ends kadm.ListedOffsets, err error) {
	// The lists below may come from cached metadata, without a word to Kafka, while no topic exists.
	if err := w.client.Ping(ctx); err != nil {
		return nil, nil, err
	}
	admin := kadm.NewClient(w.client)
	if starts, err = admin.ListStartOffsets(ctx, w.topics...); err != nil {
		return nil, nil, err
	}
	if ends, err = admin.ListCommittedOffsets(ctx, w.topics...); err != nil {
		return nil, nil, err
	}
	ends.Each(func(end kadm.ListedOffset) {
		if end.Err != nil && !errors.Is(end.Err, kerr.UnknownTopicOrPartition) {
			err = fmt.Errorf("topic %q, partition %d: %w", end.Topic, end.Partition, end.Err)
		}
	})
	return starts, ends, err
}

// left counts the offsets before ends that have yet to be read.
func (w *watch) left(starts, ends kadm.ListedOffsets) (offsets int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	ends.Each(func(end kadm.ListedOffset) {
		start, _ := starts.Lookup(end.Topic, end.Partition)
		position, begun := w.read[consumer.Partition{Topic: end.Topic, Index: end.Partition}]
		if !begun {
			position = end.Offset - w.history
		}
		offsets += max(0, end.Offset-max(position, start.Offset))
	})
	return offsets
}
