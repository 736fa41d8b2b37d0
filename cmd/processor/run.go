package main

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/toptrace/toptrace/internal/metrics"
	"github.com/toptrace/toptrace/internal/stream"
	"github.com/toptrace/toptrace/internal/web"
)

type runCommand struct {
	Once    bool         `help:"Read to the topic's present end, close every window, publish the finals and exit."`
	Cluster clusterFlags `embed:""`
	Stream  streamFlags  `embed:""`
	Events  eventFlags   `embed:"" group:"Events:"`
	Web     httpFlags    `embed:"" group:"HTTP:" set:"http=127.0.0.1:9464"`
}

func (*runCommand) Help() string {
	return `A new group starts at the earliest offset. To scale out, start another with the same --group. Read the results with isolation.level=read_committed.`
}

func (c *runCommand) Run(env *environment) error {
	ctx, stop := untilStopped()
	defer stop()
	collectSooner(40)
	registry := metrics.NewRegistry(version())
	config, err := c.Stream.config(env, c.Events, nil, registry)
	if err != nil {
		return err
	}
	cluster, err := c.Cluster.open(env)
	if err != nil {
		return err
	}
	config.Kafka, config.Registry, config.Once = cluster.kafka, cluster.registry, c.Once
	listener, err := c.Web.listen("127.0.0.1:9464")
	if err != nil {
		return err
	}

	processor := stream.New(config)
	// The server stops last, so that the final commit is still counted in a scrape.
	serving, stopServing := context.WithCancel(context.Background())
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer stopServing()
		return processor.Run(ctx)
	})
	if listener != nil {
		env.log.Info("serving metrics and health", "address", listener.Addr().String())
		server := c.Web.config(env)
		server.Metrics, server.Ready = registry, processor.Ready
		group.Go(func() error { return web.Serve(serving, listener, server) })
	}
	return group.Wait()
}
