package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/metrics"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/internal/stream"
	"github.com/toptrace/toptrace/schemas"
)

// streamFlags are the processor's, in `run` and in `demo`.
type streamFlags struct {
	Ranking rankingFlags `embed:"" group:"Ranking:"`
	Emit    string       `default:"updates" enum:"updates,final" placeholder:"WHAT" group:"Ranking:" help:"updates also publishes open traces as they change; final only closed ones (default: ${default})."`
	Windows windowFlags  `embed:"" group:"Windows and time:"`

	Rules          string         `placeholder:"FILE" group:"Rules and models:" help:"Declare rules to watch, in a .decl file."`
	AlertThreshold float64        `default:"0.25" placeholder:"P" group:"Rules and models:" help:"Probability of a violation at which to alert (default: ${default})."`
	States         stateLimitFlag `embed:"" group:"Rules and models:"`
	Model          modelFlags     `embed:"" group:"Rules and models:"`

	Topics      stream.Topics    `embed:"" group:"Topics:"`
	NewTopics   newTopicFlags    `embed:"" group:"Topics:"`
	Output      outputFormatFlag `embed:"" group:"Topics:"`
	InputFormat string           `default:"auto" enum:"auto,json,avro" placeholder:"FORMAT" group:"Topics:" help:"avro also reads unframed Avro. JSON and framed Avro are always recognised (default: ${default})."`
	InputSchema string           `placeholder:"FILE" group:"Topics:" help:"The .avsc file of unframed and single-object Avro (default: toptrace's own)."`

	Group          string        `default:"toptrace" placeholder:"NAME" group:"Processing:" help:"Consumer group, and prefix of the internal topics (default: ${default})."`
	Instance       string        `placeholder:"NAME" group:"Processing:" help:"A stable name for this instance, so that a restart gets its partitions back at once."`
	CommitInterval time.Duration `default:"100ms" placeholder:"DURATION" group:"Processing:" help:"Time between transactions (default: ${default})."`
	SessionTimeout time.Duration `default:"10s" placeholder:"DURATION" group:"Processing:" help:"Silence after which an instance's partitions go to the others (default: ${default})."`
	MaxState       byteSize      `default:"1GiB" placeholder:"SIZE" group:"Processing:" help:"Memory for open windows, past which the oldest close early (default: ${default})."`
	LogRetention   time.Duration `default:"24h" placeholder:"DURATION" group:"Processing:" help:"How long a final log ranking can still take a trace (default: ${default})."`
	AcceptChanges  bool          `group:"Processing:" help:"Go on although the window flags or the input's partitions differ from the stored state's."`
}

// config checks the flags and reads the files that they name. The caller adds
// the cluster. Without --rules, the given ones are watched.
func (f *streamFlags) config(env *environment, events eventFlags, rules []compliance.Rule, registry prometheus.Registerer) (stream.Config, error) {
	p := &pipeline.Config{Updates: f.Emit == "updates", Threshold: f.AlertThreshold}
	config := stream.Config{
		Topics: f.Topics, Partitions: f.NewTopics.Partitions, Replicas: f.NewTopics.ReplicationFactor,
		Group: f.Group, Instance: f.Instance, SessionTimeout: f.SessionTimeout, Pipeline: p,
		InputFormat: consumer.Format(f.InputFormat), TimestampUnit: events.unit(), Normalize: events.Normalize, OutputFormat: or(f.Output.OutputFormat, ""),
		CommitInterval: f.CommitInterval, Idle: f.Windows.idle(), LogRetention: f.LogRetention, MaxState: int64(f.MaxState), AcceptChanges: f.AcceptChanges,
		Log: env.log, Metrics: metrics.NewProcessor(registry, int64(f.MaxState)),
	}
	err := inTurn(
		f.check,
		f.NewTopics.check,
		func() error { return f.Ranking.apply(p) },
		func() error { return f.Windows.apply(p) },
		func() error { return f.Model.apply(env, p) },
		func() error { return f.applyRules(env, p, rules) },
		func() (err error) { config.InputSchema, err = f.inputSchema(); return err },
	)
	return config, err
}

// inTurn stops at the first step that fails.
func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (f *streamFlags) check() error {
	t := f.Topics
	topics := []string{t.Input, t.Traces, t.Logs, t.Alerts, t.Rejected, stream.StateTopic(f.Group), stream.MergeTopic(f.Group)}
	for i, name := range topics {
		const legal = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"
		if name == "" || f.Group == "" || len(name) > 249 || strings.Trim(name, legal) != "" {
			return usagef("%q cannot be a topic; names of topics and of the group have letters, digits, dots, dashes and underscores", name)
		}
		if slices.Contains(topics[:i], name) {
			return usagef("the topic %q is named for two purposes; give each its own", name)
		}
	}
	switch {
	case !(f.AlertThreshold >= 0 && f.AlertThreshold <= 1):
		return usagef("--alert-threshold is %v, and must be a probability from 0 to 1", f.AlertThreshold)
	case f.CommitInterval < time.Millisecond:
		return usagef("--commit-interval must be at least 1ms")
	case f.SessionTimeout < time.Second:
		return usagef("--session-timeout must be at least 1s")
	case f.LogRetention <= 0:
		return usagef("--log-retention must be positive")
	}
	return nil
}

func (f *streamFlags) applyRules(env *environment, p *pipeline.Config, rules []compliance.Rule) (err error) {
	if f.Rules != "" {
		rules, err = f.Model.readRules(env, f.Rules)
	}
	if err != nil || rules == nil {
		return err
	}
	return f.States.compile(p, rules, compliance.StreamStateLimit)
}

func (f *streamFlags) inputSchema() (*schemas.Writer, error) {
	if f.InputSchema == "" {
		return schemas.ParseWriter((*schemas.Event)(nil).AvroSchema())
	}
	text, err := os.ReadFile(f.InputSchema)
	var writer *schemas.Writer
	if err == nil {
		writer, err = schemas.ParseWriter(strings.TrimPrefix(string(text), "\ufeff"))
	}
	if err != nil {
		return nil, fmt.Errorf("--input-schema: %w", err)
	}
	return writer, nil
}
