package stream

import (
	"context"
	"time"

	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

const (
	// idleSave is how often a watermark that only the clock moves is saved.
	idleSave = 5 * time.Second
	// mostUnsavedInput bounds the state that one transaction writes.
	mostUnsavedInput = 3 * transactionBytes
	// updateBytes bounds the provisional rankings of one commit. A small share leaves
	// little to go stale on its way, and lets input go first during a backlog.
	updateBytes = transactionBytes / 4
)

// Trace implements pipeline.Sink.
func (t *partitionTask) Trace(r *schemas.TraceRanking) {
	t.open.tally.Trace(r)
	t.open.Trace(t.outputs.traces, r)
}

// Alert implements pipeline.Sink.
func (t *partitionTask) Alert(a *schemas.Alert) {
	t.open.tally.Alert(a)
	t.open.Alert(t.outputs.alerts, a)
}

// Closed implements pipeline.Sink.
func (t *partitionTask) Closed(w merge.Window, c *pipeline.Closed) { t.logs.Add(w, &c.Trace) }

// closeWhile repeats a step that closes a window, and commits whenever the transaction is full.
func (t *partitionTask) closeWhile(step func() bool) error {
	for more := true; more; {
		if more = step(); t.full() || t.unsavedInput >= mostUnsavedInput {
			if err := t.commit(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *partitionTask) closeDue(ctx context.Context) error {
	return t.closeWhile(func() bool { return t.pipeline.CloseDue() && ctx.Err() == nil })
}

// untilCommit is not positive once a commit is due. While the previous one is in
// flight, taking in more input is better than waiting for it.
func (t *partitionTask) untilCommit() time.Duration {
	wait := t.config.CommitInterval - time.Since(t.committedAt)
	if t.hurried() {
		wait = 0
	}
	if t.inFlight() {
		return max(wait, 2*time.Millisecond)
	}
	return wait
}

// hurried says that updates did not fit into the commit at which they were due, and
// that no input waits. They then follow in extra commits, which leave the interval alone.
func (t *partitionTask) hurried() bool { return t.pipeline.UpdatesOverdue() && t.reader.Backlog() == 0 }

func (t *partitionTask) progress() merge.Progress {
	p := merge.Progress{Frontier: t.pipeline.Frontier()}
	if t.drained {
		p.Release = merge.Drained
	} else if t.pipeline.Watermark() == window.Never && t.quiet.idle() {
		p.Release = merge.Empty
	}
	return p
}

// unsaved reports whether a commit would be of any use.
func (t *partitionTask) unsaved() bool {
	if t.position != t.head.Offset || t.open.Size() > 0 || t.pipeline.UpdatesWaiting(now()) {
		return true
	}
	sent, progress := t.logs.Sent(), t.progress()
	return sent.Release != progress.Release || t.config.Pipeline.NextLogEnd(sent.Frontier) < progress.Frontier ||
		t.pipeline.Windows() > 0 && t.pipeline.Watermark() != t.savedWatermark && time.Since(t.committedAt) > idleSave
}

// commit sends results, state and the offset off as one transaction.
func (t *partitionTask) commit() error {
	if !t.hurried() {
		// The interval starts once the previous commit is out of the way, or a slow
		// one would make every batch overdue.
		defer func() { t.committedAt = time.Now() }()
	}
	limit := t.open.Size() + updateBytes
	t.pipeline.Update(now(), func() bool { return t.open.Size() >= limit })

	t.checkpoint()

	watermark, windows, memory := t.savedWatermark, t.pipeline.Windows(), t.pipeline.Memory()
	nextEnd, open := t.pipeline.NextEnd()
	t.status.memory.Store(int64(memory))
	return t.send(t.position, func() {
		t.gauges.Windows.Set(float64(windows))
		t.gauges.NextEnd(nextEnd, open)
		t.gauges.State.Set(float64(memory))
		if watermark != window.Never {
			t.gauges.Watermark(watermark)
		}
	})
}

// checkpoint adds the change of state to the open transaction.
func (t *partitionTask) checkpoint() {
	t.head.Offset, t.unsavedInput, t.savedWatermark = t.position, 0, t.pipeline.Watermark()
	serial := t.pipeline.Checkpoint(t.head, func(key, value []byte) { t.open.Internal(t.outputs.state, t.partition.Index, key, value) })
	t.logs.Flush(t.progress(), serial, func(key, value []byte) { t.open.Internal(t.outputs.merge, 0, key, value) })
}

func (t *partitionTask) commitAndWait() error {
	if err := t.commit(); err != nil {
		return err
	}
	return t.wait()
}
