package main

import (
	"context"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/internal/stream"
)

type tailCommand struct {
	What    string        `arg:"" name:"traces|logs|alerts|rejected" enum:"traces,logs,alerts,rejected" help:"traces, logs, alerts or rejected."`
	Format  formatFlag    `embed:""`
	Once    bool          `xor:"start" help:"Print what the topic holds now, and exit."`
	New     bool          `xor:"start" help:"Start at the topic's end instead of its beginning."`
	Final   bool          `help:"Leave out provisional rankings."`
	Group   groupFlag     `embed:""`
	Cluster clusterFlags  `embed:""`
	Topics  stream.Topics `embed:"" group:"Topics:"`
}

func (c *tailCommand) Run(env *environment) error {
	cluster, err := c.Cluster.open(env)
	if err != nil {
		return err
	}
	out, subscription := newPrinter(env, c.Format.Format), cluster.subscribe(env, c.Topics, results.Kind(c.What))
	show := func(m results.Message) error {
		if c.Final && provisional(m) {
			return nil
		}
		return out.message(m)
	}
	if c.Once {
		return subscription.ReadAll(context.Background(), show)
	}
	ctx, stop := untilStopped()
	defer stop()
	from := kgo.NewOffset().AtStart()
	if c.New {
		from = kgo.NewOffset().AtEnd()
	}
	return subscription.Follow(ctx, from, show, out.flush)
}

func provisional(m results.Message) bool {
	return m.Trace != nil && !m.Trace.Final || m.Log != nil && !m.Log.Final
}
