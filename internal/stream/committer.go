package stream

import (
	"context"
	"time"

	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/metrics"
	"github.com/toptrace/toptrace/producer"
)

// transactionBytes is the size at which a transaction is committed ahead of its
// time. With two transactions per task, it bounds the memory of output.
const transactionBytes = 2 << 20

type transaction struct {
	producer.Batch
	tally metrics.Tally
}

// committer commits one transaction in the background while the task fills the
// next. State in memory is then ahead of Kafka, which is safe because any failure
// ends the task.
type committer struct {
	*Processor
	session *consumer.Session
	// ctx outlives the task's by stopPatience, for the last commit.
	ctx     context.Context
	release func()

	open, sent *transaction
	result     chan error // nil with nothing in flight
	// mergeEnd is the offset after the last record written to the merge topic.
	mergeEnd int64
}

func (p *Processor) openCommitter(ctx context.Context, id string, source consumer.Partition) (*committer, error) {
	session, err := consumer.Open(ctx, id, p.config.Group, source, p.config.Kafka...)
	if err != nil {
		return nil, err
	}
	c := &committer{Processor: p, session: session, open: new(transaction), sent: new(transaction)}
	lasting, cancel := context.WithCancel(context.Background())
	unhook := context.AfterFunc(ctx, func() { time.AfterFunc(stopPatience, cancel) })
	c.ctx, c.release = lasting, func() { unhook(); cancel() }
	return c, nil
}

func (c *committer) full() bool { return c.open.Size() >= transactionBytes }

// send starts to commit the open transaction, once the previous one is through.
// It calls committed, which may be nil, from another goroutine.
func (c *committer) send(offset int64, committed func()) error {
	if err := c.wait(); err != nil {
		return err
	}
	t, result := c.open, make(chan error, 1)
	c.open, c.sent, c.result = c.sent, t, result
	go func() {
		err := c.commit(t, offset)
		if err == nil && committed != nil {
			committed()
		}
		result <- err
	}()
	return nil
}

func (c *committer) commit(t *transaction, offset int64) error {
	// Kafka aborts a transaction after a minute, so waiting longer gains nothing.
	ctx, cancel := context.WithTimeout(c.ctx, time.Minute)
	defer cancel()
	began := time.Now()
	err := c.write(ctx, &t.Batch)
	if err == nil {
		err = c.session.End(ctx, offset)
	}
	if err != nil {
		c.config.Metrics.Aborted()
		return err
	}
	c.config.Metrics.CommitTook(time.Since(began))
	c.config.Metrics.Count(&t.tally, time.Now())
	c.notices.committed(&t.tally)
	t.tally.Reset()
	return nil
}

// write gives the batch's memory back as soon as Kafka has the records.
func (c *committer) write(ctx context.Context, batch *producer.Batch) error {
	records := batch.Records()
	if err := c.session.Begin(ctx, records); err != nil {
		return err
	}
	if last := &records[len(records)-1]; last.Topic == c.outputs.merge {
		c.mergeEnd = last.Offset + 1
	}
	batch.Reset()
	return nil
}

// wait returns the result of the transaction in flight.
func (c *committer) wait() error {
	if c.result == nil {
		return nil
	}
	err := <-c.result
	c.result = nil
	return err
}

// check is wait, if that would not block.
func (c *committer) check() error {
	if len(c.result) == 0 {
		return nil
	}
	return c.wait()
}

func (c *committer) inFlight() bool { return c.result != nil && len(c.result) == 0 }

func (c *committer) close() {
	_ = c.wait() // the task is ending for another reason, or has seen this error
	c.release()
	c.session.Close()
}
