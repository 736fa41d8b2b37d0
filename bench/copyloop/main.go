// Command copyloop is the benchmark's floor: it copies one topic to another,
// exactly once, and does nothing else.
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
)

// pollSize keeps one large fetch from overrunning the commit interval.
const pollSize = 2000

func main() {
	brokers := flag.String("brokers", "127.0.0.1:9092", "bootstrap list")
	group := flag.String("group", "copyloop", "consumer group and transactional id")
	from := flag.String("from", "", "topic to read")
	to := flag.String("to", "", "topic to write")
	interval := flag.Duration("commit-interval", 100*time.Millisecond, "length of a transaction")
	flag.Parse()

	session, err := kgo.NewGroupTransactSession(
		kgo.SeedBrokers(strings.Split(*brokers, ",")...),
		kgo.ConsumerGroup(*group),
		kgo.TransactionalID(*group),
		kgo.ConsumeTopics(*from),
		kgo.DefaultProduceTopic(*to),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
	)
	for err == nil {
		err = transact(session, *interval)
	}
	log.Fatal(err)
}

// transact waits for records, and commits one interval after the first arrive.
func transact(session *kgo.GroupTransactSession, interval time.Duration) error {
	ctx := context.Background()
	fetches := session.PollRecords(ctx, pollSize)
	if err := session.Begin(); err != nil {
		return err
	}
	untilCommit, cancel := context.WithTimeout(ctx, interval)
	defer cancel()
	produced := kgo.AbortingFirstErrPromise(session.Client())
	for {
		if err := fetches.Err(); err != nil && !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
		for r := range fetches.RecordsAll() {
			session.Produce(ctx, &kgo.Record{Key: r.Key, Value: r.Value}, produced.Promise())
		}
		if untilCommit.Err() != nil {
			break
		}
		fetches = session.PollRecords(untilCommit, pollSize)
	}
	// End commits offsets even after a failed produce, so look first.
	if err := errors.Join(session.Client().Flush(ctx), produced.Err()); err != nil {
		return err
	}
	committed, err := session.End(ctx, kgo.TryCommit)
	if err == nil && !committed {
		return errors.New("a transaction was aborted")
	}
	return err
}
