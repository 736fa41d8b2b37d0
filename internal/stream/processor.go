package stream

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/kafka"
	"github.com/toptrace/toptrace/internal/registry"
)

// stopPatience is how long a last commit may take once a task was told to stop.
const stopPatience = 5 * time.Second

// Processor is one instance of the stream processor.
type Processor struct {
	config  Config
	board   board
	notices *notices

	// Set before any task starts:
	partitions, mergePartitions int32
	outputs                     outputs
	group                       *consumer.Group
	joined                      chan struct{}
	// mayDrain says that no member of the group is running without Once.
	mayDrain atomic.Bool
	fail     context.CancelCauseFunc
}

// New returns a Processor that is not yet running.
func New(config Config) *Processor {
	return &Processor{config: config, board: board{tasks: map[consumer.Partition]*status{}}, notices: newNotices(&config), joined: make(chan struct{})}
}

// Run processes until ctx ends or, with Once, the input does. Either way it
// commits, leaves the group and returns nil.
func (p *Processor) Run(ctx context.Context) error {
	if err := p.run(ctx); ctx.Err() == nil || !errors.Is(err, context.Canceled) && !errors.Is(err, context.Cause(ctx)) {
		return kafka.Explain(err)
	}
	if p.config.Once {
		p.config.Log.Warn("stopped before the input's end; run it again to finish")
	}
	return nil
}

func (p *Processor) run(ctx context.Context) error {
	c := &p.config
	client, err := kafka.Connect(ctx, append(slices.Clip(c.Kafka), c.Metrics.Kafka.Owner())...)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := p.prepareTopics(ctx, client); err != nil {
		return err
	}
	if err := p.prepareOutputs(ctx); err != nil {
		return err
	}

	c.Kafka = append(clientOptions(c.Kafka, c.Group), c.Metrics.Kafka.Shared())
	ctx, p.fail = context.WithCancelCause(ctx)
	defer p.fail(nil)
	p.group, err = consumer.Join(consumer.GroupConfig{
		Group: c.Group, Instance: c.Instance, SessionTimeout: c.SessionTimeout, Topics: []string{c.Topics.Input, p.outputs.merge},
		Start: p.start, Assigned: func() { p.board.setMember(true) }, Lost: func() { p.board.setMember(false) },
	}, append(slices.Clip(c.Kafka), kgo.ClientID(memberName(c.Once)))...)
	if err != nil {
		return err
	}
	close(p.joined)
	c.Log.Info("joining the group", "group", c.Group, "input", c.Topics.Input, "partitions", p.partitions)

	watching := make(chan struct{})
	go func() {
		defer close(watching)
		p.watchGroup(ctx)
	}()
	p.supervise(ctx)
	<-watching
	leaving, cancel := context.WithTimeout(context.Background(), stopPatience+2*time.Second)
	defer cancel()
	p.group.Close(leaving)
	p.notices.summary()
	if err := context.Cause(ctx); !errors.Is(err, errFinished) {
		return err
	}
	return nil
}

func permanent(err error) bool {
	_, settings := errors.AsType[settingsError](err)
	return settings || kafka.Permanent(err) || errors.Is(err, registry.ErrRefused)
}

func (p *Processor) watchGroup(ctx context.Context) {
	for {
		err := p.group.Watch(ctx)
		if ctx.Err() != nil {
			return
		}
		if permanent(err) {
			p.fail(err)
		} else {
			p.notices.trouble("the group is unsettled", err)
		}
	}
}

// supervise checks the membership now and then, and ends a run with Once.
func (p *Processor) supervise(ctx context.Context) {
	check, finish := time.NewTicker(2*time.Second), time.NewTicker(20*time.Millisecond)
	defer check.Stop()
	defer finish.Stop()
	if !p.config.Once {
		finish.Stop()
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-check.C:
			if p.group.Confirm(ctx) == nil {
				p.board.heardFromGroup()
			}
		case <-finish.C:
			p.finishOnce(ctx)
		}
	}
}

// start returns the work on a newly owned partition.
func (p *Processor) start(partition consumer.Partition) func(context.Context) {
	if partition.Topic != p.config.Topics.Input && partition.Index > 0 {
		return func(context.Context) {}
	}
	state := p.board.add(partition)
	return func(ctx context.Context) {
		defer p.board.remove(partition)
		<-p.joined
		if partition.Topic != p.config.Topics.Input {
			defer p.config.Metrics.LogWindows(0)
			p.keepRunning(ctx, partition, state, func() error { return p.runMerge(ctx, state) })
			return
		}
		own := &ownership{partition: partition, status: state, gauges: p.config.Metrics.Partition(partition.Index), end: -1}
		defer own.gauges.Release()
		p.keepRunning(ctx, partition, state, func() error { return p.runPartition(ctx, own) })
	}
}

// errRestart asks for a task to be started again from what it has just committed.
var errRestart = errors.New("restart")

// keepRunning starts a task again after every failure. It then knows nothing but
// what Kafka holds, so it does not matter whether its last commit went through.
func (p *Processor) keepRunning(ctx context.Context, partition consumer.Partition, state *status, run func() error) {
	const longestPause = 2 * time.Second
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, longestPause) {
		began, err := time.Now(), run()
		state.reset()
		switch {
		case permanent(err):
			p.fail(err)
			return
		case ctx.Err() != nil:
			return
		case errors.Is(err, errRestart):
			continue
		case time.Since(began) > 10*longestPause:
			pause = 50 * time.Millisecond
		}
		p.notices.trouble(fmt.Sprintf("starting %v again from its last commit", partition), err)
		for confirmed := false; !confirmed; confirmed = p.group.Confirm(ctx) == nil {
			select {
			case <-time.After(pause):
			case <-ctx.Done():
				return
			}
		}
	}
}

// Ready returns why the processor is not at work, or nil.
func (p *Processor) Ready() error { return p.board.ready() }
