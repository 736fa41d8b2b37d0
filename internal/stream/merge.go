package stream

import (
	"context"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/schemas"
)

// mergeTask publishes log rankings from the merge topic.
type mergeTask struct {
	*committer
	source consumer.Partition
	reader *consumer.Reader
	stage  *merge.Stage
	status *status
	// reported is the offset that the group shows.
	reported   int64
	reportedAt time.Time
}

func (p *Processor) runMerge(ctx context.Context, state *status) error {
	c, source := &p.config, consumer.Partition{Topic: p.outputs.merge}
	committer, err := p.openCommitter(ctx, mergeID(c.Group), source)
	if err != nil {
		return err
	}
	defer committer.close()
	t := &mergeTask{
		committer: committer, source: source, status: state, reader: consumer.NewReader(committer.session.Client(), source),
		stage: merge.NewStage(merge.Config{Partitions: int(p.partitions), K: c.Pipeline.LogK, Retention: c.LogRetention}),
	}
	if err := p.replay(ctx, t.reader, source, c.Metrics.MergeRestore(), t.stage.Restore); err != nil {
		return err
	}
	if err := t.stage.Restored(); err != nil {
		return unreadable(source.Topic, err)
	}
	interval := c.CommitInterval
	if c.Once {
		interval = min(interval, longestFetch/2) // the run ends with this task
	}
	for ctx.Err() == nil {
		state.alive()
		next := time.Now().Add(interval)
		if err := t.publish(ctx); err != nil {
			return err
		}
		if err := t.read(ctx, next); err != nil {
			return err
		}
	}
	return nil
}

// read takes in records until the next revision may go out. If there are none
// by then it waits a little longer, and returns with the first.
func (t *mergeTask) read(ctx context.Context, until time.Time) error {
	for before := t.reader.Position(); ; t.status.alive() {
		wait := min(time.Until(until), longestFetch)
		if t.reader.Position() == before && !t.config.Once {
			wait = longestFetch
		}
		if err := t.reader.Fetch(ctx, wait); err != nil {
			return err
		}
		err := t.reader.Each(func(r *kgo.Record) error {
			if err := t.stage.Apply(r.Key, r.Value); err != nil {
				return unreadable(r.Topic, err)
			}
			return nil
		})
		if err != nil || !time.Now().Before(until) {
			return err
		}
	}
}

func (t *mergeTask) publish(ctx context.Context) error {
	done, err := t.stage.Publish(now(), t)
	if err != nil {
		return unreadable(t.source.Topic, err)
	}
	position := t.reader.Position()
	if t.open.Size() > 0 {
		if err := t.send(position, nil); err != nil {
			return err
		}
		if err := t.wait(); err != nil {
			return err
		}
		t.reported, t.reportedAt = position, time.Now()
	} else if position != t.reported && time.Since(t.reportedAt) > time.Second {
		// The stage needs no offset. This one is for lag monitors and for runs with Once.
		if t.reportedAt = time.Now(); t.group.Commit(ctx, t.source, position) == nil {
			t.reported = position
		}
	}
	if t.config.Metrics.LogWindows(t.stage.Windows()); done {
		t.status.done.Store(position + 1)
	}
	return nil
}

// Log implements merge.Output.
func (t *mergeTask) Log(r *schemas.LogRanking) {
	t.open.tally.Log(r)
	t.open.Log(t.outputs.logs, r)
}

// Merge implements merge.Output.
func (t *mergeTask) Merge(key, value []byte) { t.open.Internal(t.source.Topic, 0, key, value) }

// Expired implements merge.Output.
func (t *mergeTask) Expired(w merge.Window, traces int64) {
	t.open.tally.Expired += traces
	t.notices.warn("expired", "traces came after their log window's retention, and are in no log ranking; see --log-retention", "window_start", w.Start.String(), "traces", traces)
}

// Full implements merge.Output.
func (t *mergeTask) Full() bool { return t.full() }
