package consumer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// fetchBytes is the most compressed data that a Reader holds, unless one batch is larger.
const fetchBytes = 512 << 10

// ErrRecreated says that a Reader's topic is no longer the one that it began with.
var ErrRecreated = errors.New("the topic was deleted and made again")

// Reader reads the committed records of one partition.
//
// It sends its own fetch requests, for two things that the client's polling does
// not give. It inflates one batch at a time, so a highly compressed backlog takes
// no more memory than any other. And every answer, also an empty one, tells where
// the partition ends, which is how quiet is told from a backlog or an outage.
type Reader struct {
	client    *kgo.Client
	partition Partition
	position  int64
	// stable and end are as in Extent, as of the latest answer.
	stable, end int64

	leader  *kgo.Broker
	epoch   int32
	topicID [16]byte

	batches batches
}

// Extent is where a partition's records lie.
type Extent struct {
	Start int64
	// Stable is where a read-committed reader must stop for now, and End the high watermark.
	Stable, End int64
}

// NewReader returns a Reader at offset 0.
func NewReader(client *kgo.Client, p Partition) *Reader {
	return &Reader{client: client, partition: p}
}

// MoveTo drops what was fetched, and goes on from an offset.
func (r *Reader) MoveTo(offset int64) {
	r.position = offset
	r.batches.reset(nil, nil)
}

// Position is the offset after the records that Next has returned or passed over.
func (r *Reader) Position() int64 { return r.position }

// Lag is how far the Reader is behind the high watermark of the latest Fetch.
func (r *Reader) Lag() int64 { return max(0, r.end-r.position) }

// Backlog is the part of Lag that no open transaction holds back.
func (r *Reader) Backlog() int64 { return max(0, r.stable-r.position) }

// TopicID returns the topic's id, which is known after Extent or Fetch. Old brokers give zeros.
func (r *Reader) TopicID() [16]byte { return r.topicID }

func (r *Reader) findLeader(ctx context.Context) error {
	if r.leader != nil {
		return nil
	}
	req := kmsg.NewPtrMetadataRequest()
	req.Topics = []kmsg.MetadataRequestTopic{{Topic: &r.partition.Topic}}
	resp, err := req.RequestWith(ctx, r.client)
	if err != nil {
		return err
	}
	for _, t := range resp.Topics {
		if err := kerr.ErrorForCode(t.ErrorCode); err != nil {
			return err
		}
		if r.topicID != t.TopicID && r.topicID != [16]byte{} {
			return ErrRecreated
		}
		for _, p := range t.Partitions {
			if p.Partition == r.partition.Index && p.Leader >= 0 {
				r.leader, r.epoch, r.topicID = r.client.Broker(int(p.Leader)), p.LeaderEpoch, t.TopicID
				return nil
			}
		}
	}
	return kerr.LeaderNotAvailable
}

// ask sends a request to the partition's leader, following it when it moves.
// Trouble that outlasts some seconds is the caller's to hear of.
func (r *Reader) ask(ctx context.Context, request func(context.Context) error) error {
	const patience = 10 * time.Second
	start := time.Now()
	for tries := 0; ; tries++ {
		attempt, cancel := context.WithTimeout(ctx, 3*patience)
		err := r.findLeader(attempt)
		if err == nil {
			err = request(attempt)
		}
		if cancel(); err == nil {
			return nil
		}
		r.leader = nil
		refusal, refused := errors.AsType[*kerr.Error](err)
		if refused && !refusal.Retriable || errors.Is(err, ErrRecreated) || time.Since(start) > patience || pause(ctx, tries) != nil {
			return fmt.Errorf("reading topic %q, partition %d: %w", r.partition.Topic, r.partition.Index, err)
		}
	}
}

// Extent asks where the partition's records lie.
func (r *Reader) Extent(ctx context.Context) (Extent, error) {
	const earliest, latest = -2, -1
	var e Extent
	list := func(into *int64, timestamp int64, isolation int8) error {
		return r.ask(ctx, func(ctx context.Context) error {
			p := kmsg.NewListOffsetsRequestTopicPartition()
			p.Partition, p.Timestamp, p.CurrentLeaderEpoch = r.partition.Index, timestamp, r.epoch
			req := kmsg.NewPtrListOffsetsRequest()
			req.IsolationLevel = isolation
			req.Topics = []kmsg.ListOffsetsRequestTopic{{Topic: r.partition.Topic, Partitions: []kmsg.ListOffsetsRequestTopicPartition{p}}}
			resp, err := req.RequestWith(ctx, r.leader)
			if err != nil {
				return err
			}
			if len(resp.Topics) != 1 || len(resp.Topics[0].Partitions) != 1 {
				return errNoAnswer
			}
			*into = resp.Topics[0].Partitions[0].Offset
			return kerr.ErrorForCode(resp.Topics[0].Partitions[0].ErrorCode)
		})
	}
	if err := list(&e.Start, earliest, 0); err != nil {
		return e, err
	}
	if err := list(&e.Stable, latest, 1); err != nil {
		return e, err
	}
	err := list(&e.End, latest, 0)
	r.stable, r.end = e.Stable, e.End
	return e, err
}

// Fetch asks for the records at the position, and waits that long for some.
// A position that the partition does not hold gives kerr.OffsetOutOfRange; the
// Reader never moves by itself.
func (r *Reader) Fetch(ctx context.Context, wait time.Duration) error {
	return r.ask(ctx, func(ctx context.Context) error {
		p := kmsg.NewFetchRequestTopicPartition()
		p.Partition, p.FetchOffset, p.PartitionMaxBytes, p.CurrentLeaderEpoch = r.partition.Index, r.position, fetchBytes, r.epoch
		req := kmsg.NewPtrFetchRequest()
		req.MaxWaitMillis = int32(max(0, (wait + time.Millisecond - 1).Milliseconds()))
		req.MinBytes, req.MaxBytes, req.IsolationLevel = 1, fetchBytes, 1
		req.Topics = []kmsg.FetchRequestTopic{{Topic: r.partition.Topic, TopicID: r.topicID, Partitions: []kmsg.FetchRequestTopicPartition{p}}}
		resp, err := req.RequestWith(ctx, r.leader)
		if err != nil {
			return err
		}
		if len(resp.Topics) != 1 || len(resp.Topics[0].Partitions) != 1 {
			return errors.Join(errNoAnswer, kerr.ErrorForCode(resp.ErrorCode))
		}
		answer := &resp.Topics[0].Partitions[0]
		if err := kerr.ErrorForCode(answer.ErrorCode); err != nil {
			return err
		}
		r.stable, r.end = answer.LastStableOffset, answer.HighWatermark
		r.batches.reset(answer.RecordBatches, answer.AbortedTransactions)
		return nil
	})
}

// Next returns the next fetched records, all of one batch and maybe none, and
// false once it is time to Fetch again. They are valid until the next call.
func (r *Reader) Next() (records []*kgo.Record, ok bool, err error) {
	records, next, ok, err := r.batches.next(r.partition, r.position)
	if err != nil {
		return nil, false, fmt.Errorf("reading topic %q, partition %d, at offset %d: %w", r.partition.Topic, r.partition.Index, r.position, err)
	}
	r.position = next
	return records, ok, nil
}

// Restore hands apply every committed record up to the partition's high
// watermark. That waits for open transactions to end: stopping at the stable
// offset would miss what is committed behind them. It tells progress how many
// offsets remain.
func (r *Reader) Restore(ctx context.Context, apply func(*kgo.Record) error, progress func(remaining int64)) error {
	extent, err := r.Extent(ctx)
	if err != nil {
		return err
	}
	r.MoveTo(extent.Start)
	// Even an empty partition is fetched, so that a missing right shows now and not at a failover.
	for wait := time.Duration(0); wait == 0 || r.position < extent.End; wait = 250 * time.Millisecond {
		progress(extent.End - r.position)
		if err := r.Fetch(ctx, wait); err != nil {
			return err
		}
		if err := r.Each(apply); err != nil {
			return err
		}
	}
	progress(0)
	return nil
}

// Each hands apply all the fetched records.
func (r *Reader) Each(apply func(*kgo.Record) error) error {
	for {
		records, ok, err := r.Next()
		if !ok {
			return err
		}
		for _, record := range records {
			if err := apply(record); err != nil {
				return fmt.Errorf("topic %q, partition %d, offset %d: %w", record.Topic, record.Partition, record.Offset, err)
			}
		}
	}
}
