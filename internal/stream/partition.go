package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/internal/metrics"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

// longestFetch is how long a task with nothing to commit waits for records.
const longestFetch = 200 * time.Millisecond

// ownership is what outlasts a partition task's restarts.
type ownership struct {
	partition consumer.Partition
	status    *status
	gauges    *metrics.Partition
	// end is where a run with Once stops, or -1.
	end int64
}

// partitionTask reads one input partition through the pipeline.
type partitionTask struct {
	*committer
	*ownership
	reader   *consumer.Reader
	decoder  consumer.Decoder
	pipeline *pipeline.Partition
	logs     *merge.Sender
	head     pipeline.Head
	quiet    quietClock
	event    schemas.Event

	// position is the offset after the last record that is in the pipeline.
	position int64
	// unsavedInput is the size of the records taken in since the last commit.
	unsavedInput   int
	committedAt    time.Time
	savedWatermark schemas.Time
	drained        bool
	// allowance is the share of --max-state, as of the latest batch.
	allowance int64
	// active says that the latest fetch held an event that speaks for its producer.
	active bool
}

func (p *Processor) runPartition(ctx context.Context, own *ownership) error {
	c := &p.config
	committer, err := p.openCommitter(ctx, partitionID(c.Group, own.partition.Index), own.partition)
	if err != nil {
		return err
	}
	defer committer.close()
	t := &partitionTask{
		committer: committer, ownership: own, decoder: p.newDecoder(), quiet: quietClock{idleAfter: c.Idle},
		reader: consumer.NewReader(committer.session.Client(), own.partition),
		logs:   merge.NewSender(own.partition.Index, c.Pipeline.LogK, c.Pipeline.ModelName()),
	}
	if err := t.restore(ctx); err != nil {
		return err
	}
	if t.head.Windows != c.Pipeline.Windows() {
		return t.changeWindows()
	}
	// The first commit tells the merge stage that this partition holds log windows back again.
	if err := t.commitAndWait(); err != nil {
		return err
	}
	// The previous owner may have stopped half way through closing many windows.
	if err := t.closeDue(ctx); err != nil {
		return err
	}
	t.status.alive()

	for ctx.Err() == nil && (!c.Once || t.position < t.end) {
		// A stop interrupts only fetches and lookups, so the state is still whole.
		if err := t.step(ctx); err != nil && (ctx.Err() == nil || !errors.As(err, new(interrupted))) {
			return err
		}
	}
	if ctx.Err() == nil {
		return t.drain(ctx)
	}
	return t.commitAndWait()
}

// interrupted wraps an error that left the task's state in step with its position.
type interrupted struct{ error }

func (e interrupted) Unwrap() error { return e.error }

func (p *Processor) newDecoder() consumer.Decoder {
	c := &p.config
	d := consumer.Decoder{Format: c.InputFormat, Writer: c.InputSchema, AllowUnkeyed: p.partitions == 1}
	d.Events.Unit, d.Events.OnSeconds, d.Validator.Normalize = c.TimestampUnit, p.notices.looksLikeSeconds, c.Normalize
	d.Events.Borrow = true // the pipeline copies what it keeps
	if c.Registry != nil {
		d.Registry = c.Registry
	}
	return d
}

// step fetches once, and commits if that is due.
func (t *partitionTask) step(ctx context.Context) error {
	wait := longestFetch
	if t.unsaved() {
		wait = min(wait, t.untilCommit())
	}
	t.active = false
	switch err := t.reader.Fetch(ctx, wait); {
	case errors.Is(err, kerr.OffsetOutOfRange):
		return t.skipDeleted(ctx)
	case err != nil && (ctx.Err() != nil || permanent(err)):
		return interrupted{err}
	case err != nil && !errors.Is(err, consumer.ErrRecreated):
		// Nothing is lost by waiting, and a restart would have to restore.
		t.notices.trouble("waiting for Kafka", err)
		time.Sleep(longestFetch)
		return t.check()
	case err != nil:
		return err
	}
	answered := time.Now()
	t.status.alive()
	if err := t.takeFetched(ctx); err != nil {
		return err
	}
	t.gauges.Lag.Set(float64(t.reader.Lag() + t.position - t.head.Offset))

	caughtUp := t.reader.Lag() == 0
	idle := t.quiet.observe(answered, caughtUp && !t.active)
	t.gauges.Idle(t.quiet.idle())
	if caughtUp {
		t.pipeline.CaughtUp(schemas.TimeOf(answered), idle)
	}
	if err := t.closeDue(ctx); err != nil {
		return err
	}
	if t.untilCommit() <= 0 && t.unsaved() {
		return t.commit()
	}
	return t.check()
}

func (t *partitionTask) takeFetched(ctx context.Context) error {
	for ctx.Err() == nil {
		records, ok, err := t.reader.Next()
		if !ok {
			return err
		}
		clock := now()
		t.status.memory.Store(int64(t.pipeline.Memory()))
		t.allowance = t.board.memoryAllowance(t.status, t.config.MaxState)
		if len(records) > 0 {
			t.open.tally.Arrived(records[0].Timestamp)
		}
		t.expect(records)
		for _, r := range records {
			if t.config.Once && r.Offset >= t.end {
				t.position = max(t.position, t.end)
				return nil
			}
			if err := t.take(ctx, r, clock); err != nil {
				return interrupted{err}
			}
			t.position, t.unsavedInput = r.Offset+1, t.unsavedInput+len(r.Value)
			if err := t.closeDue(ctx); err != nil {
				return err
			}
			if err := t.limitMemory(); err != nil {
				return err
			}
			if ctx.Err() != nil {
				return interrupted{ctx.Err()}
			}
		}
		t.position = t.reader.Position()
		if t.untilCommit() <= 0 && t.reader.Lag() > 0 {
			if err := t.commit(); err != nil {
				return err
			}
		}
	}
	return interrupted{ctx.Err()}
}

// expect relies on keys being cases, which is only a hint.
func (t *partitionTask) expect(records []*kgo.Record) {
	var room [128][]byte
	keys := room[:0]
	for _, r := range records {
		keys = append(keys, r.Key)
	}
	t.pipeline.Expect(keys)
}

// take sends a record to exactly one place: a trace, the rejected topic or a count of skips.
func (t *partitionTask) take(ctx context.Context, r *kgo.Record, clock schemas.Time) error {
	tally := &t.open.tally
	if r.Value == nil {
		tally.Tombstones++
		return nil
	}
	err := t.decoder.Decode(ctx, r, &t.event)
	if err == nil {
		t.notices.sampleLabels(&t.event)
		if t.partitions > 1 && string(r.Key) != t.event.Case {
			t.notices.keyIsNotCase(r)
		}
		err = t.pipeline.Add(&t.event, clock)
	}
	if err == nil {
		tally.Events, t.active = tally.Events+1, true
		return nil
	}
	if errors.Is(err, pipeline.ErrRepeat) {
		tally.Repeats, t.active = tally.Repeats+1, true
		return nil
	}
	why, rejected := errors.AsType[*schemas.Rejection](err)
	if !rejected {
		return err
	}
	// Late events may be a producer catching up. Other bad records must not hold time still.
	t.active = t.active || why.Reason == schemas.Late
	tally.Rejected(why.Reason)
	t.open.Rejected(t.outputs.rejected, r, why)
	t.notices.rejection(r, why)
	return nil
}

func (t *partitionTask) limitMemory() error {
	if int64(t.pipeline.Memory()) <= t.allowance {
		return nil
	}
	t.notices.warn("memory", "the state has reached --max-state, so the oldest windows close early and closed cases are forgotten", "partition", t.partition.Index)
	return t.closeWhile(func() bool { return int64(t.pipeline.Memory()) > t.allowance && t.pipeline.Shrink() })
}

func (t *partitionTask) pastTheEnd(extent consumer.Extent) error {
	return settingsError{fmt.Errorf("%v ends at offset %d, but the group's offset is %d, so the topic was cut short or the offset was moved\n"+
		"move it back, or start again with `processor reset`", t.partition, extent.End, t.position)}
}

// skipDeleted goes on at the earliest record that retention has left.
func (t *partitionTask) skipDeleted(ctx context.Context) error {
	extent, err := t.reader.Extent(ctx)
	switch {
	case err != nil:
		return interrupted{err}
	case t.position > extent.End:
		return t.pastTheEnd(extent)
	case t.position < extent.Start:
		lost := extent.Start - t.position
		t.config.Log.Error(fmt.Sprintf("INPUT LOST: retention deleted %d offsets before they were read; raise the topic's retention or add instances", lost),
			"partition", t.partition.Index, "from", t.position, "to", extent.Start)
		t.open.tally.Lost, t.position = t.open.tally.Lost+lost, extent.Start
	}
	t.reader.MoveTo(t.position)
	return nil
}

func (t *partitionTask) currentPartitions(ctx context.Context) int32 {
	partitions, _ := producer.Partitions(ctx, t.session.Client(), t.partition.Topic) // only for a message
	return partitions
}
