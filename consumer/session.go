package consumer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"
)

// transactionTimeout bounds how long a dead process holds up readers when no
// other takes its partitions over. A new owner does not wait for it.
const transactionTimeout = 60 * time.Second

// Partition names a partition of a topic.
type Partition struct {
	Topic string
	Index int32
}

func (p Partition) String() string { return fmt.Sprintf("%s/%d", p.Topic, p.Index) }

// Session is the right to commit the work of one partition, until another
// Session is opened with the same id. Commits must not overlap.
type Session struct {
	client *kgo.Client
	id     string
	group  string
	source Partition
	// The producer id and epoch that this session's writes must carry.
	producer int64
	epoch    int16
	// implicit says that the cluster adds the group to a transaction by itself.
	implicit bool
}

// Open takes over a transactional id. When it returns, every earlier holder is
// fenced and their last transaction is settled.
func Open(ctx context.Context, id, group string, source Partition, options ...kgo.Opt) (*Session, error) {
	client, err := kgo.NewClient(append(slices.Clone(options),
		kgo.TransactionalID(id), kgo.TransactionTimeout(transactionTimeout), kgo.MaxVersions(versions()),
		// The caller bounds a transaction, and everything in it is flushed together.
		kgo.MaxBufferedRecords(1<<30), kgo.ProducerLinger(time.Second),
		kgo.ConcurrentTransactionsBackoff(2*time.Millisecond),
		// One batch per request keeps the buffers for requests small.
		kgo.BrokerMaxWriteBytes(1<<20),
	)...)
	if err != nil {
		return nil, err
	}
	s := &Session{client: client, id: id, group: group, source: source}
	ctx, cancel := context.WithTimeout(ctx, transactionTimeout/2)
	defer cancel()
	if s.producer, s.epoch, err = client.ProducerID(ctx); err != nil {
		client.Close()
		return nil, fmt.Errorf("taking over the transactional id %q: %w", id, err)
	}
	return s, nil
}

// versions keeps the requests that this package builds itself to versions that
// name topics. A TxnOffsetCommit below 5 would make the client give up version 2
// of the transaction protocol, whose new epoch at every commit is what stops a
// delayed EndTxn from committing half of the next transaction.
func versions() *kversion.Versions {
	v := kversion.Stable()
	v.SetMaxKeyVersion(int16(kmsg.TxnOffsetCommit), 5)
	v.SetMaxKeyVersion(int16(kmsg.OffsetCommit), 9)
	v.SetMaxKeyVersion(int16(kmsg.OffsetFetch), 7)
	return v
}

// Client returns the session's client, for a [Reader] to share.
func (s *Session) Client() *kgo.Client { return s.client }

// Close gives the session up. What a failed Commit left open is aborted by the next Open.
func (s *Session) Close() { s.client.Close() }

// Committed returns the group's offset for the source partition, or -1.
func (s *Session) Committed(ctx context.Context) (int64, error) {
	return committedOffset(ctx, s.client, s.group, s.source)
}

func committedOffset(ctx context.Context, client *kgo.Client, group string, p Partition) (offset int64, err error) {
	req := kmsg.NewPtrOffsetFetchRequest()
	req.Group, req.RequireStable = group, true
	req.Topics = []kmsg.OffsetFetchRequestTopic{{Topic: p.Topic, Partitions: []int32{p.Index}}}
	offset = -1
	err = retry(ctx, func() error {
		resp, err := req.RequestWith(ctx, client)
		if err != nil {
			return err
		}
		for _, t := range resp.Topics {
			for _, p := range t.Partitions {
				offset, err = p.Offset, kerr.ErrorForCode(p.ErrorCode)
			}
		}
		return errors.Join(kerr.ErrorForCode(resp.ErrorCode), err)
	})
	if err != nil {
		return 0, fmt.Errorf("reading the offset of group %q for %v: %w", group, p, err)
	}
	return offset, nil
}

// Commit writes records, at least one, and the source's next offset in one
// transaction. After an error it may or may not have committed, and the session
// is good only for Close.
func (s *Session) Commit(ctx context.Context, records []kgo.Record, offset int64) error {
	if err := s.Begin(ctx, records); err != nil {
		return err
	}
	return s.End(ctx, offset)
}

// Begin is the first half of Commit. Once it succeeds, the records' memory is the caller's again.
func (s *Session) Begin(ctx context.Context, records []kgo.Record) error {
	if len(records) == 0 {
		return errors.New("consumer: a transaction needs a record")
	}
	if err := s.client.BeginTransaction(); err != nil {
		return fmt.Errorf("beginning a transaction: %w", err)
	}
	return s.produce(ctx, records)
}

// End is the second half of Commit, and must follow only a Begin that succeeded.
func (s *Session) End(ctx context.Context, offset int64) error {
	// The client renews its epoch after some errors, which aborts what it had written.
	if producer, epoch, err := s.client.ProducerID(ctx); err != nil || producer != s.producer || epoch != s.epoch {
		return errors.Join(errors.New("the transaction lost its producer epoch"), err)
	}
	if err := s.addOffset(ctx, offset); err != nil {
		return fmt.Errorf("committing the offset of group %q for %v: %w", s.group, s.source, err)
	}
	if err := s.client.EndTransaction(ctx, kgo.TryCommit); err != nil {
		return fmt.Errorf("committing a transaction: %w", err)
	}
	// Version 2 of the protocol shows in an epoch that rises at every commit.
	producer, epoch, err := s.client.ProducerID(ctx)
	s.implicit, s.producer, s.epoch = epoch != s.epoch, producer, epoch
	return err
}

// produce waits for every record, because the client would commit even if one had failed.
func (s *Session) produce(ctx context.Context, records []kgo.Record) error {
	var mu sync.Mutex
	var failure error
	note := func(r *kgo.Record, err error) {
		if err == nil {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		if failure == nil {
			failure = fmt.Errorf("writing to topic %q: %w", r.Topic, err)
		}
	}
	for i := range records {
		s.client.Produce(ctx, &records[i], note)
	}
	err := s.client.Flush(ctx)
	mu.Lock()
	defer mu.Unlock()
	return errors.Join(failure, err)
}

func (s *Session) addGroup(ctx context.Context) error {
	add := kmsg.NewPtrAddOffsetsToTxnRequest()
	add.TransactionalID, add.ProducerID, add.ProducerEpoch, add.Group = s.id, s.producer, s.epoch, s.group
	return retry(ctx, func() error {
		resp, err := add.RequestWith(ctx, s.client)
		if err != nil {
			return err
		}
		return kerr.ErrorForCode(resp.ErrorCode)
	})
}

// addOffset names no group generation. The epoch already fences, and a
// generation would abort this partition's work whenever any other one moved.
func (s *Session) addOffset(ctx context.Context, offset int64) error {
	if !s.implicit {
		if err := s.addGroup(ctx); err != nil {
			return err
		}
	}
	partition := kmsg.NewTxnOffsetCommitRequestTopicPartition()
	partition.Partition, partition.Offset = s.source.Index, offset
	commit := kmsg.NewPtrTxnOffsetCommitRequest()
	commit.TransactionalID, commit.ProducerID, commit.ProducerEpoch, commit.Group = s.id, s.producer, s.epoch, s.group
	commit.Topics = []kmsg.TxnOffsetCommitRequestTopic{{Topic: s.source.Topic, Partitions: []kmsg.TxnOffsetCommitRequestTopicPartition{partition}}}
	return retry(ctx, func() error {
		resp, err := commit.RequestWith(ctx, s.client)
		if err != nil {
			return err
		}
		if len(resp.Topics) != 1 || len(resp.Topics[0].Partitions) != 1 {
			return errNoAnswer
		}
		return kerr.ErrorForCode(resp.Topics[0].Partitions[0].ErrorCode)
	})
}

var errNoAnswer = errors.New("the broker's answer leaves out the partition")

// retry repeats a request for some seconds while Kafka says that it may yet succeed.
func retry(ctx context.Context, request func() error) error {
	const mostTries = 12
	for tries := 0; ; tries++ {
		err := request()
		if tries == mostTries || !kerr.IsRetriable(err) && !errors.Is(err, kerr.ConcurrentTransactions) {
			return err
		}
		if pause(ctx, tries) != nil {
			return err
		}
	}
}
