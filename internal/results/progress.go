package results

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/consumer"
)

const probePatience = 3 * time.Second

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

type offsets = map[consumer.Partition]int64

// probe asks where the partitions end, for a reader of committed records.
func probe(ctx context.Context, client *kgo.Client, topics []string) (ends offsets, missing []string, err error) {
	ctx, cancel := context.WithTimeout(ctx, probePatience)
	defer cancel()
	listed, err := kadm.NewClient(client).ListCommittedOffsets(ctx, topics...)
	ends = offsets{}
	listed.Each(func(end kadm.ListedOffset) {
		if end.Err == nil {
			ends[consumer.Partition{Topic: end.Topic, Index: end.Partition}] = end.Offset
		} else if !errors.Is(end.Err, kerr.UnknownTopicOrPartition) {
			err = fmt.Errorf("topic %q, partition %d: %w", end.Topic, end.Partition, end.Err)
		}
	})
	if err == nil && len(ends) == 0 {
		err = client.Ping(ctx) // that no topic exists may have come from a cache
	}
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("no answer in %v", probePatience)
	}
	for _, topic := range topics {
		if _, exists := ends[consumer.Partition{Topic: topic}]; !exists {
			missing = append(missing, topic)
		}
	}
	return ends, missing, err
}
