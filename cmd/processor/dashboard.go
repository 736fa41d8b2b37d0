package main

import (
	"context"
	"net"
	"os"

	"github.com/prometheus/client_golang/prometheus"
	toolkit "github.com/prometheus/exporter-toolkit/web"
	"go.yaml.in/yaml/v2"
	"golang.org/x/sync/errgroup"

	"github.com/toptrace/toptrace/internal/dashboard"
	"github.com/toptrace/toptrace/internal/metrics"
	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/internal/stream"
	"github.com/toptrace/toptrace/internal/web"
)

// mostHistory is more offsets than any partition holds.
const mostHistory = 1_000_000_000_000

type dashboardCommand struct {
	History int64         `default:"10000" placeholder:"N" help:"Start this many offsets before the end of each partition (default: ${default})."`
	Group   groupFlag     `embed:""`
	Cluster clusterFlags  `embed:""`
	Topics  stream.Topics `embed:"" group:"Topics:"`
	Web     httpFlags     `embed:"" group:"HTTP:" set:"http=127.0.0.1:8080"`
}

func (*dashboardCommand) Help() string {
	return "It only reads, joins no consumer group, and shows the results of all instances. The same data is at /api/v1/ as JSON."
}

func (c *dashboardCommand) Run(env *environment) error {
	if c.History < 1 {
		return usagef("--history must be at least 1")
	}
	cluster, err := c.Cluster.open(env)
	if err != nil {
		return err
	}
	listener, err := c.Web.listen("127.0.0.1:8080")
	if err != nil {
		return err
	} else if listener == nil {
		return usagef("the dashboard needs an address for --http")
	}
	ctx, stop := untilStopped()
	defer stop()
	registry := metrics.NewRegistry(version())
	page, follow := newDashboard(env, cluster, c.Cluster.Kafka.Brokers, c.Topics, min(c.History, mostHistory), registry)
	server := c.Web.config(env)
	server.Metrics, server.Ready, server.Pages = registry, page.Ready, page
	env.log.Info("serving the dashboard", "url", c.Web.url(listener))

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return web.Serve(ctx, listener, server) })
	group.Go(func() error { return follow(ctx) })
	return group.Wait()
}

// newDashboard returns the page, and the function that feeds it.
func newDashboard(env *environment, c cluster, brokers []string, topics stream.Topics, history int64, registry prometheus.Registerer) (*dashboard.Dashboard, func(context.Context) error) {
	page := dashboard.New(dashboard.Source{Brokers: brokers, InputTopic: topics.Input}, registry)
	subscription := c.subscribe(env, topics, results.Traces, results.Logs, results.Alerts, results.Rejected)
	return page, func(ctx context.Context) error { return page.Follow(ctx, subscription, history) }
}

// url is where a browser finds the page. Serving reports what is wrong with the web configuration.
func (f *httpFlags) url(listener net.Listener) string {
	var config toolkit.Config
	if data, err := os.ReadFile(f.WebConfig); err == nil && yaml.Unmarshal(data, &config) == nil && config.TLSConfig.IsEnabled() {
		return "https://" + listener.Addr().String()
	}
	return "http://" + listener.Addr().String()
}
