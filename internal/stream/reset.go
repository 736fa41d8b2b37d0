package stream

import (
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/producer"
)

// Reset clears a stopped group's state and rewinds it. It writes tombstones
// rather than delete topics, so it needs no right that `run` does not have.
type Reset struct {
	Kafka        []kgo.Opt
	Client       *kgo.Client
	Group, Input string
}

// Rewind is what a reset does to one input partition.
type Rewind struct {
	Partition int32
	// From is the group's offset, or -1.
	From, To, End int64
}

// Plan checks that the group exists and is stopped, and changes nothing.
func (r *Reset) Plan(ctx context.Context) ([]Rewind, error) {
	admin := kadm.NewClient(r.Client)
	groups, err := admin.DescribeGroups(ctx, r.Group)
	if err == nil && !errors.Is(groups.Error(), kerr.GroupIDNotFound) {
		err = groups.Error()
	}
	if err != nil {
		return nil, fmt.Errorf("describing group %q: %w", r.Group, err)
	}
	if members := len(groups[r.Group].Members); members > 0 {
		return nil, fmt.Errorf("group %q is running, with %d members; stop them first (one that was killed, or has an --instance, stays listed until its session times out)", r.Group, members)
	}
	if _, err := producer.Partitions(ctx, r.Client, StateTopic(r.Group)); err != nil {
		return nil, fmt.Errorf("group %q has no state to reset; check --group: %w", r.Group, err)
	}
	partitions, err := producer.Partitions(ctx, r.Client, r.Input)
	if err != nil {
		return nil, err
	}
	offsets, err := admin.FetchOffsets(ctx, r.Group)
	if err != nil && !errors.Is(err, kerr.GroupIDNotFound) {
		return nil, fmt.Errorf("reading the offsets of group %q: %w", r.Group, err)
	}
	plan := make([]Rewind, partitions)
	for i := range partitions {
		extent, err := consumer.NewReader(r.Client, consumer.Partition{Topic: r.Input, Index: i}).Extent(ctx)
		if err != nil {
			return nil, err
		}
		plan[i] = Rewind{Partition: i, From: -1, To: extent.Start, End: extent.End}
		if offset, found := offsets.Lookup(r.Input, i); found {
			plan[i].From = offset.At
		}
	}
	return plan, nil
}

// Apply resets the group. If it fails half way, running it again finishes the job.
func (r *Reset) Apply(ctx context.Context) error {
	plan, err := r.Plan(ctx) // again, since the group may have started while the user was asked
	if err != nil {
		return err
	}
	state, options := StateTopic(r.Group), clientOptions(r.Kafka, r.Group)
	stored, err := producer.Partitions(ctx, r.Client, state)
	if err == nil && int(stored) < len(plan) {
		stored, err = int32(len(plan)), growTopic(ctx, r.Client, state, int32(len(plan)))
	}
	if err != nil {
		return err
	}
	for i := range stored {
		// A state partition that the input no longer has is cleared all the same.
		rewind := plan[min(int(i), len(plan)-1)]
		source := consumer.Partition{Topic: r.Input, Index: rewind.Partition}
		if err := r.clear(ctx, partitionID(r.Group, i), source, rewind.To, consumer.Partition{Topic: state, Index: i}, nil, options); err != nil {
			return err
		}
	}
	source := consumer.Partition{Topic: MergeTopic(r.Group)}
	return r.clear(ctx, mergeID(r.Group), source, 0, source, merge.NewStage(merge.Config{}), options)
}

// clear tombstones every key of an internal partition and sets the source's
// offset, in one transaction. It reads no value but the stage's, so that it works
// on state that is damaged.
func (r *Reset) clear(ctx context.Context, id string, source consumer.Partition, offset int64, internal consumer.Partition, stage *merge.Stage, options []kgo.Opt) error {
	session, err := consumer.Open(ctx, id, r.Group, source, options...)
	if err != nil {
		return err
	}
	defer session.Close()
	// The marker gives an empty partition's transaction the record that it needs.
	live := map[string]bool{"reset": true}
	err = consumer.NewReader(session.Client(), internal).Restore(ctx, func(record *kgo.Record) error {
		if live[string(record.Key)] = true; record.Value == nil && string(record.Key) != "reset" {
			delete(live, string(record.Key))
		}
		if stage != nil {
			stage.Restore(record.Key, record.Value)
		}
		return nil
	}, func(int64) {})
	if err != nil {
		return err
	}
	var batch producer.Batch
	write := func(key, value []byte) { batch.Internal(internal.Topic, internal.Index, key, value) }
	for key := range live {
		write([]byte(key), nil)
	}
	if stage != nil {
		stage.KeepRevisions(write)
	}
	return session.Commit(ctx, batch.Records(), offset)
}
