package harness

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/toptrace/toptrace/producer"
)

// ByKey, as a record's Partition, places it by the murmur2 hash of its key.
const ByKey = -1

const minMetadataAge = 50 * time.Millisecond

var partitioner = kgo.BasicConsistentPartitioner(func(topic string) func(*kgo.Record, int) int {
	return func(r *kgo.Record, partitions int) int {
		if r.Partition == ByKey {
			return kgo.StickyKeyPartitioner(nil).ForTopic(topic).Partition(r, partitions)
		}
		return int(r.Partition)
	}
})

// Produce writes records to the partitions that they name, and waits. One
// without a topic goes to the input, which must exist.
func (r *Rig) Produce(records ...*kgo.Record) {
	r.T.Helper()
	r.ProduceWith(r.Client, records...)
}

// ProduceWith is Produce through a client from NewClient.
func (r *Rig) ProduceWith(client *kgo.Client, records ...*kgo.Record) {
	r.T.Helper()
	for _, record := range records {
		if record.Topic == "" {
			record.Topic = r.Input
		}
	}
	Check(r.T, client.ProduceSync(Context(r.T), records...).FirstErr())
}

// follower keeps what was read of a topic, so that asking again is cheap.
type follower struct {
	client  *kgo.Client
	next    map[int32]int64
	records []*kgo.Record
}

// Read returns a topic's committed records up to its present end, each
// partition's in order. It waits for open transactions. A missing topic is empty.
//
// It uses the client's ordinary consumer, not the product's reader.
func (r *Rig) Read(topic string) []*kgo.Record {
	r.T.Helper()
	ctx, cancel := context.WithTimeout(r.T.Context(), Patience)
	defer cancel()
	ends := r.ends(ctx, topic)
	f := r.followers[topic]
	if f == nil {
		f = &follower{next: map[int32]int64{}, client: r.NewClient(
			kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.KeepControlRecords(), kgo.FetchMaxWait(100*time.Millisecond),
			kgo.ConsumePartitions(map[string]map[int32]kgo.Offset{topic: {0: kgo.NewOffset().AtStart()}}),
		)}
		f.next[0], r.followers[topic] = 0, f
	}
	for partition := range ends {
		if _, known := f.next[partition]; !known {
			f.next[partition] = 0
			f.client.AddConsumePartitions(map[string]map[int32]kgo.Offset{topic: {partition: kgo.NewOffset().AtStart()}})
		}
	}
	for partition, end := range ends {
		for f.next[partition] < end {
			fetches := f.client.PollFetches(ctx)
			if ctx.Err() != nil {
				r.T.Fatalf("reading %s/%d stopped at offset %d of %d", topic, partition, f.next[partition], end)
			}
			for record := range fetches.RecordsAll() {
				if f.next[record.Partition] = record.Offset + 1; !record.Attrs.IsControl() {
					f.records = append(f.records, record)
				}
			}
		}
	}
	return slices.Clone(f.records)
}

// ends returns each partition's high watermark, and waits for leaders that are not ready.
func (r *Rig) ends(ctx context.Context, topic string) map[int32]int64 {
	r.T.Helper()
	ends := map[int32]int64{}
	Eventually(r.T, "the end offsets of "+topic, func() bool {
		partitions, err := producer.Partitions(ctx, r.Client, topic)
		if err != nil {
			return errors.Is(err, kerr.UnknownTopicOrPartition)
		}
		req := kmsg.NewPtrListOffsetsRequest()
		req.Topics = []kmsg.ListOffsetsRequestTopic{{Topic: topic}}
		for i := range partitions {
			latest := kmsg.NewListOffsetsRequestTopicPartition()
			latest.Partition, latest.Timestamp = i, -1
			req.Topics[0].Partitions = append(req.Topics[0].Partitions, latest)
		}
		resp, err := req.RequestWith(ctx, r.Client)
		if err != nil {
			return false
		}
		for _, t := range resp.Topics {
			for _, p := range t.Partitions {
				if p.ErrorCode == 0 {
					ends[p.Partition] = p.Offset
				}
			}
		}
		return len(ends) == int(partitions)
	})
	return ends
}
