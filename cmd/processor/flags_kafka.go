package main

import (
	"fmt"
	"net"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/internal/kafka"
	"github.com/toptrace/toptrace/internal/registry"
	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/internal/stream"
	"github.com/toptrace/toptrace/internal/web"
)

// groupFlag lets one set of Kafka flags be given to every command.
type groupFlag struct {
	Group string `hidden:"" help:"Has no effect: this command joins no group."`
}

type clusterFlags struct {
	Kafka    kafka.Flags    `embed:"" group:"Kafka:"`
	Registry registry.Flags `embed:"" group:"Schema registry:"`
}

// cluster is how to reach Kafka and, unless it is nil, the registry.
type cluster struct {
	kafka    []kgo.Opt
	registry *registry.Client
}

func (f *clusterFlags) open(env *environment) (c cluster, err error) {
	if c.kafka, err = f.Kafka.Options(env.log); err != nil {
		return c, err
	}
	c.kafka = slices.Clip(c.kafka)
	c.registry, err = f.Registry.Open(env.log)
	return c, err
}

// subscribe describes the reading of some kinds of output topic.
func (c cluster) subscribe(env *environment, topics stream.Topics, kinds ...results.Kind) *results.Subscription {
	names := map[results.Kind]string{results.Traces: topics.Traces, results.Logs: topics.Logs, results.Alerts: topics.Alerts, results.Rejected: topics.Rejected}
	s := &results.Subscription{Kafka: c.kafka, Registry: c.registry, Log: env.log, Topics: map[string]results.Kind{}}
	for _, kind := range kinds {
		s.Topics[names[kind]] = kind
	}
	return s
}

type newTopicFlags struct {
	Partitions        int32 `default:"4" placeholder:"N" help:"Partitions of the topics that have to be created (default: ${default})."`
	ReplicationFactor int16 `default:"-1" placeholder:"N" help:"Replicas of those topics (default: the broker's)."`
}

func (f *newTopicFlags) check() error {
	const mostPartitions = 10_000
	if f.Partitions < 1 || f.Partitions > mostPartitions {
		return usagef("--partitions is %d, and must be from 1 to %d", f.Partitions, mostPartitions)
	}
	if f.ReplicationFactor < 1 && f.ReplicationFactor != -1 {
		return usagef("--replication-factor must be at least 1")
	}
	return nil
}

type outputFormatFlag struct {
	OutputFormat *string `enum:"json,avro" placeholder:"FORMAT" help:"Write records as json or avro (default: avro with a registry, otherwise json)."`
}

type httpFlags struct {
	HTTP      *string `name:"http" placeholder:"HOST:PORT" help:"Where to serve /metrics, /healthz, /readyz and any page; off for nowhere (default: ${http}, or a free port if that is busy)."`
	WebConfig string  `placeholder:"FILE" help:"Prometheus web configuration file, for TLS and passwords."`
	Pprof     bool    `help:"Serve Go profiles at /debug/pprof/."`
}

// listen returns nil if HTTP is turned off.
func (f *httpFlags) listen(usual string) (net.Listener, error) {
	address := or(f.HTTP, usual)
	if address == "" || address == "off" {
		return nil, nil
	}
	listener, err := web.Listen(address, f.HTTP == nil)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	return listener, nil
}

func (f *httpFlags) config(env *environment) web.Config {
	return web.Config{Pprof: f.Pprof, ConfigFile: f.WebConfig, Log: env.log}
}
