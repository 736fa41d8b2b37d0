package stream

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/toptrace/toptrace/consumer"
)

var errFinished = errors.New("finished")

// memberName is the client id by which members tell who runs with Once.
func memberName(once bool) string {
	if once {
		return "toptrace-once"
	}
	return "toptrace"
}

// finishOnce lets the tasks drain when the group allows it, and ends the run when they have.
func (p *Processor) finishOnce(ctx context.Context) {
	if p.mayDrain.Load() && !p.finished(ctx) {
		return
	}
	others, settled := p.group.Settled(ctx, int(p.partitions+p.mergePartitions))
	switch {
	case !settled:
	case slices.ContainsFunc(others, func(name string) bool { return name != memberName(true) }):
		p.fail(fmt.Errorf("--once closes every window, but group %q has a member that runs without it\nstop that one first, or use another --group", p.config.Group))
	case p.mayDrain.Swap(true) && p.finished(ctx): // again, since the group may have handed over more work
		p.fail(errFinished)
	}
}

// finished reports whether all owned input is drained, and the merge stage,
// wherever it runs, has published all that came of it.
func (p *Processor) finished(ctx context.Context) bool {
	merge := consumer.Partition{Topic: p.outputs.merge}
	written, settled, drained := p.board.drained(merge)
	if drained && settled == notOwned {
		var err error
		if settled, err = p.group.Committed(ctx, merge); err != nil {
			return false
		}
		return written == 0 || settled >= written
	}
	return drained && settled >= written
}

// drain closes every window, and then waits to be stopped.
func (t *partitionTask) drain(ctx context.Context) error {
	// Until its first commit, a sibling may still count as drained by an earlier
	// run, and a log window would be final too soon.
	for ; ctx.Err() == nil && (!t.mayDrain.Load() || !t.board.restored()); time.Sleep(10 * time.Millisecond) {
		t.status.alive()
	}
	if err := t.closeWhile(func() bool { return ctx.Err() == nil && t.pipeline.CloseAtEnd() }); err != nil {
		return err
	}
	t.drained = ctx.Err() == nil
	if err := t.commitAndWait(); err != nil {
		return err
	}
	for t.status.done.Store(t.mergeEnd); ; t.status.alive() {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(time.Second):
		}
	}
}
