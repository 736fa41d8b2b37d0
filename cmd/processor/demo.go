package main

import (
	"context"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"github.com/toptrace/toptrace/internal/feed"
	"github.com/toptrace/toptrace/internal/metrics"
	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/internal/stream"
	"github.com/toptrace/toptrace/internal/web"
)

type demoCommand struct {
	File      string      `arg:"" optional:"" help:"A log to play instead of the simulated hospital; - for standard input."`
	Once      bool        `help:"Play the feed to its end, print the final rankings, and exit."`
	Format    formatFlag  `embed:""`
	Level     levelFlag   `embed:""`
	Pace      paceFlags   `embed:""`
	Addresses brokerFlags `embed:"" group:"Addresses:"`
	Web       httpFlags   `embed:"" group:"Addresses:" set:"http=127.0.0.1:8080"`
	Stream    streamFlags `embed:""`
	Reading   fileFlags   `embed:""`
}

func (*demoCommand) Help() string {
	return "A file's cases stay whole unless window flags are given. The hospital has windows of a few seconds, and two rules. " +
		"Other Kafka clients can connect while it runs; busy ports give way to free ones."
}

// demo is a running demo.
type demo struct {
	*demoCommand
	env     *environment
	metrics *prometheus.Registry
	config  stream.Config
	cluster cluster
	brokers []string
	script  *script
}

func (c *demoCommand) Run(env *environment) error {
	if err := c.Pace.check(); err != nil {
		return err
	}
	d := &demo{demoCommand: c, env: env, metrics: metrics.NewRegistry(version())}
	var err error
	if d.script, err = c.script(env); err != nil {
		return err
	}
	if d.config, err = c.Stream.config(env, c.Reading.Events, d.script.rules, d.metrics); err != nil {
		return err
	}
	ctx, stop := untilStopped()
	defer stop()
	embedded, err := c.Addresses.start("", true)
	if err != nil {
		return err
	}
	defer embedded.Close()
	env.tell("broker     %s", embedded.Broker)
	env.tell("registry   %s", embedded.Registry)
	d.brokers = []string{embedded.Broker}
	var flags clusterFlags
	flags.Kafka.Brokers, flags.Registry.Registry = d.brokers, embedded.Registry
	if d.cluster, err = flags.open(env); err != nil {
		return err
	}
	d.config.Kafka, d.config.Registry, d.config.Once = d.cluster.kafka, d.cluster.registry, c.Once
	if env.level == slog.LevelInfo {
		d.config.Log = env.logger(slog.LevelWarn) // the rankings are the news here
	}
	if c.Once {
		return d.playOnce(ctx)
	}
	if err := d.play(ctx); ctx.Err() == nil {
		return err
	}
	return nil
}

func (d *demo) send(ctx context.Context) error {
	to := destination{d.cluster, d.config.Topics.Input, d.Stream.NewTopics, d.config.OutputFormat}
	_, err := to.send(ctx, d.script.events, feed.Options{Live: d.script.live})
	return err
}

func (d *demo) kinds() []results.Kind {
	var kinds []results.Kind
	if d.Level.traces() {
		kinds = append(kinds, results.Traces)
	}
	if d.Level.logs() {
		kinds = append(kinds, results.Logs)
	}
	// JSON stays a plain list of rankings; `tail alerts` has the rest.
	if d.Format.Format == "table" && d.Level.traces() {
		kinds = append(kinds, results.Alerts)
	}
	return kinds
}

func (d *demo) playOnce(ctx context.Context) error {
	var finals finalResults
	err := inTurn(
		func() error { return d.send(ctx) },
		func() error { return stream.New(d.config).Run(ctx) },
		func() error {
			return d.cluster.subscribe(d.env, d.config.Topics, append(d.kinds(), results.Rejected)...).ReadAll(ctx, finals.add)
		},
	)
	if err != nil {
		return err
	}
	if err := finals.print(newPrinter(d.env, d.Format.Format), d.script.cases); err != nil {
		return err
	}
	return finals.shortfall(d.env)
}

func (d *demo) play(ctx context.Context) error {
	listener, err := d.Web.listen("127.0.0.1:8080")
	if err != nil {
		return err
	}
	processor := stream.New(d.config)
	group, ctx := errgroup.WithContext(ctx)
	if listener != nil {
		d.env.tell("dashboard  %s", d.Web.url(listener))
		page, follow := newDashboard(d.env, d.cluster, d.brokers, d.config.Topics, mostHistory, d.metrics)
		server := d.Web.config(d.env)
		server.Metrics, server.Pages = d.metrics, page
		server.Ready = func() error { return inTurn(processor.Ready, page.Ready) }
		group.Go(func() error { return follow(ctx) })
		group.Go(func() error { return web.Serve(ctx, listener, server) })
	}
	d.env.tell("playing %s; Ctrl-C stops\n", d.script.name)
	group.Go(func() error { return processor.Run(ctx) })
	group.Go(func() error { return d.send(ctx) })
	group.Go(func() error { return d.narrate(ctx) })
	return group.Wait()
}

// narrate prints results as they come. A table is for watching, so it has only the news.
func (d *demo) narrate(ctx context.Context) error {
	const logPause = 5 * time.Second
	out := newPrinter(d.env, d.Format.Format)
	out.table.MostRanks = 4
	var loggedAt time.Time
	return d.cluster.subscribe(d.env, d.config.Topics, d.kinds()...).Follow(ctx, kgo.NewOffset().AtStart(), func(m results.Message) error {
		switch {
		case out.json:
		case m.Log != nil && m.Log.Page == 1 && (m.Log.Final || time.Since(loggedAt) > logPause):
			loggedAt = time.Now()
		case m.Trace != nil && m.Trace.Page == 1 && m.Trace.Final:
		case m.Alert != nil && m.Alert.ClosedBy == "":
		default:
			return nil
		}
		return out.message(m)
	}, out.flush)
}
