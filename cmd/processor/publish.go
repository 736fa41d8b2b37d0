package main

import (
	"context"
	"fmt"

	"github.com/toptrace/toptrace/internal/feed"
	"github.com/toptrace/toptrace/internal/kafka"
	"github.com/toptrace/toptrace/internal/logfile"
	"github.com/toptrace/toptrace/internal/offline"
	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

type paceFlags struct {
	Live  bool    `help:"Restamp the file's events from now, and send each at its time."`
	Speed float64 `default:"1" placeholder:"FACTOR" help:"With --live, divide the pauses between events by this (default: ${default})."`
}

func (f *paceFlags) check() error {
	if !(f.Speed > 0) {
		return usagef("--speed must be positive")
	}
	if f.Speed != 1 && !f.Live {
		return usagef("--speed needs --live")
	}
	return nil
}

func (f *paceFlags) replay(log *logfile.Log) feed.Feed {
	return feed.Replay(offline.InTimeOrder(log), f.Speed)
}

type publishCommand struct {
	File       string           `arg:"" help:"The log: XES, CSV, TSV, JSON Lines or a JSON array; - for standard input."`
	Pace       paceFlags        `embed:""`
	InputTopic string           `default:"uncertain-events" placeholder:"NAME" group:"Topic:" help:"Topic of events (default: ${default})."`
	NewTopics  newTopicFlags    `embed:"" group:"Topic:"`
	Output     outputFormatFlag `embed:"" group:"Topic:"`
	Group      groupFlag        `embed:""`
	Cluster    clusterFlags     `embed:""`
	Reading    fileFlags        `embed:""`
}

func (*publishCommand) Help() string {
	return "Events go out in time order, keyed by case, with each case's end marked last."
}

func (c *publishCommand) Run(env *environment) error {
	if err := inTurn(c.Pace.check, c.NewTopics.check); err != nil {
		return err
	}
	cluster, err := c.Cluster.open(env)
	if err != nil {
		return err
	}
	log, err := c.Reading.read(env, c.File)
	if err != nil {
		return err
	}
	offline.MarkEnds(log, false)

	ctx, stop := untilStopped()
	defer stop()
	bar := env.progress("publishing", int64(log.Events()))
	to := destination{cluster, c.InputTopic, c.NewTopics, or(c.Output.OutputFormat, "")}
	sent, err := to.send(ctx, c.Pace.replay(log), feed.Options{Live: c.Pace.Live, Sent: bar.step})
	if bar.close(); err != nil && sent > 0 {
		return fmt.Errorf("stopped after at most %d of %d events: %w", sent, log.Events(), err)
	} else if err != nil {
		return err
	}
	env.tell("published %s of %s to %s", text.Count(sent, "event"), text.Count(len(log.Cases), "case"), c.InputTopic)
	return nil
}

// destination is an input topic, which is created if it is missing.
type destination struct {
	cluster
	topic     string
	newTopics newTopicFlags
	format    string
}

func (d destination) send(ctx context.Context, events feed.Feed, options feed.Options) (int, error) {
	client, err := kafka.Connect(ctx, append(d.kafka, feed.ClientOptions()...)...)
	if err != nil {
		return 0, err
	}
	defer client.Close()
	spec := producer.TopicSpec{Name: d.topic, Partitions: d.newTopics.Partitions, Replicas: d.newTopics.ReplicationFactor}
	if _, err := producer.EnsureTopic(ctx, client, spec); err != nil {
		return 0, kafka.Explain(err)
	}
	options.Topic.Name = d.topic
	if options.Topic.Encoding, err = d.registry.Encoding(ctx, d.format, d.topic, (*schemas.Event)(nil)); err != nil {
		return 0, err
	}
	sent, err := feed.Send(ctx, client, events, options)
	return sent, kafka.Explain(err)
}
