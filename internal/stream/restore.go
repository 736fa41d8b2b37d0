package stream

import (
	"context"
	"fmt"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/pipeline"
)

func unreadable(topic string, err error) error {
	return settingsError{fmt.Errorf("cannot use the state in topic %q: %w\nif a newer release wrote it, run that release; otherwise `processor reset` starts the group again", topic, err)}
}

// hangingAfter is past the time by which Kafka aborts any transaction of ours.
const hangingAfter = 75 * time.Second

// replay reads an internal topic to its end, and shows progress if that takes long.
func (p *Processor) replay(ctx context.Context, reader *consumer.Reader, from consumer.Partition, gauge prometheus.Gauge, apply func(key, value []byte)) error {
	shown, moved, before := time.Now(), time.Now(), int64(-1)
	return reader.Restore(ctx, func(r *kgo.Record) error {
		apply(r.Key, r.Value)
		return nil
	}, func(remaining int64) {
		if remaining != before {
			moved, before = time.Now(), remaining
		} else if time.Since(moved) > hangingAfter {
			p.notices.warn("hanging", "a transaction that outlived its timeout blocks the restore; find it with Kafka's `kafka-transactions.sh find-hanging`, and abort it",
				"topic", from.Topic, "partition", from.Index, "offset", reader.Position())
			return
		}
		if gauge.Set(float64(remaining)); time.Since(shown) > 2*time.Second {
			shown = time.Now()
			p.config.Log.Info("restoring", "from", from.String(), "offsets_remaining", remaining)
		}
	})
}

// restore loads the partition's state and puts the reader where that state ends.
func (t *partitionTask) restore(ctx context.Context) error {
	c, began := &t.config, time.Now()
	if t.partition.Index >= t.partitions {
		return partitionsChanged(t.partition.Topic, t.partitions, max(t.partition.Index+1, t.currentPartitions(ctx)))
	}
	var stored pipeline.Stored
	changelog := consumer.Partition{Topic: t.outputs.state, Index: t.partition.Index}
	if err := t.replay(ctx, consumer.NewReader(t.session.Client(), changelog), changelog, t.gauges.Restore, stored.Apply); err != nil {
		return err
	}
	head, err := stored.Head()
	if err != nil {
		return unreadable(changelog.Topic, err)
	}
	extent, err := t.reader.Extent(ctx)
	if err != nil {
		return err
	}
	t.head = pipeline.Head{Topic: t.partition.Topic, TopicID: t.reader.TopicID(), Partitions: t.partitions, Windows: c.Pipeline.Windows()}
	config := c.Pipeline
	if head != nil {
		if err := t.compareHeads(head); err != nil {
			return err
		}
		config, t.head.Windows = config.With(head.Windows), head.Windows
	}
	if t.pipeline, err = pipeline.New(config, t); err == nil {
		err = t.pipeline.Restore(&stored)
	}
	if err != nil {
		return unreadable(changelog.Topic, fmt.Errorf("partition %d: %w", changelog.Index, err))
	}
	t.decoder.Validator.Known = t.pipeline.KnownLabels
	if t.position, err = t.startingOffset(ctx, head, extent); err != nil {
		return err
	}
	if t.position > extent.End {
		return t.pastTheEnd(extent)
	}
	t.reader.MoveTo(t.position)
	if c.Once && t.end < 0 {
		if t.end = extent.Stable; extent.End > extent.Stable {
			c.Log.Warn("a producer's open transaction hides the newest input, which is left for the next run", "partition", t.partition.Index, "offsets", extent.End-extent.Stable)
		}
	}
	c.Log.Info("took over a partition", "partition", t.partition.Index, "offset", t.position, "open_windows", t.pipeline.Windows(), "took", time.Since(began).Round(time.Millisecond))
	return nil
}

func (t *partitionTask) compareHeads(stored *pipeline.Head) error {
	const wayOut = "use another --group, or start this one again with `processor reset`"
	var unknown [16]byte
	switch {
	case stored.Topic != t.head.Topic:
		return settingsError{fmt.Errorf("the state of group %q is for the input topic %q, not %q\n%s", t.config.Group, stored.Topic, t.head.Topic, wayOut)}
	case t.config.AcceptChanges:
		return nil
	case stored.TopicID != t.head.TopicID && stored.TopicID != unknown && t.head.TopicID != unknown:
		return settingsError{fmt.Errorf("topic %q was deleted and made again, so the offsets of group %q mean nothing\n%s; if it is a copy with the same offsets, use --accept-changes", stored.Topic, t.config.Group, wayOut)}
	case stored.Partitions != t.head.Partitions:
		return partitionsChanged(stored.Topic, stored.Partitions, t.head.Partitions)
	}
	return nil
}

// startingOffset trusts the state's own offset, since Kafka drops those of a
// group that has been away for a week.
func (t *partitionTask) startingOffset(ctx context.Context, head *pipeline.Head, extent consumer.Extent) (int64, error) {
	committed, err := t.session.Committed(ctx)
	switch {
	case err != nil:
		return 0, err
	case head == nil && committed <= extent.Start:
		return extent.Start, nil
	case head == nil:
		t.config.Log.Warn("the group has an offset but no state, so earlier events are in no window; `processor reset` starts it again", "partition", t.partition.Index, "offset", committed)
		return committed, nil
	case committed > head.Offset:
		t.config.Log.Warn("the group's offset was moved forward, and the records in between are not read", "partition", t.partition.Index, "from", head.Offset, "to", committed)
		return committed, nil
	case committed >= 0 && committed < head.Offset:
		return 0, settingsError{fmt.Errorf("the offset of group %q for %v was moved back from %d to %d, but its state was not\nrewind both with `processor reset`", t.config.Group, t.partition, head.Offset, committed)}
	}
	return head.Offset, nil
}

// changeWindows closes what was stored under other window settings, and records the new ones.
func (t *partitionTask) changeWindows() error {
	wanted := t.config.Pipeline.Windows()
	if open := t.pipeline.Windows(); open > 0 && !t.config.AcceptChanges {
		return settingsError{fmt.Errorf("partition %d of group %q has %d open windows made with `%v`, and the flags now say `%v`\n"+
			"keep the old flags, drain with `run --once` and the old flags, close those windows now with --accept-changes, or start again with `processor reset`",
			t.partition.Index, t.config.Group, open, t.head.Windows, wanted)}
	}
	if err := t.closeWhile(t.pipeline.CloseAtEnd); err != nil {
		return err
	}
	t.head.Windows = wanted
	if err := t.commitAndWait(); err != nil {
		return err
	}
	return errRestart
}
