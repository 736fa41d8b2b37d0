// Package stream runs the pipeline on Kafka: a task for each owned input
// partition, and one for the merge stage. The clock, the goroutines and the
// metrics are here, and nowhere below.
package stream

import (
	"log/slog"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/consumer"
	"github.com/toptrace/toptrace/internal/metrics"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/internal/registry"
	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

// Topics names the topics that users see.
type Topics struct {
	Input    string `name:"input-topic" default:"uncertain-events" placeholder:"NAME" help:"Topic of events (default: ${default})."`
	Traces   string `name:"traces-topic" default:"trace-rankings" placeholder:"NAME" help:"Topic of trace rankings (default: ${default})."`
	Logs     string `name:"logs-topic" default:"log-rankings" placeholder:"NAME" help:"Topic of log rankings (default: ${default})."`
	Alerts   string `name:"alerts-topic" default:"compliance-alerts" placeholder:"NAME" help:"Topic of compliance alerts (default: ${default})."`
	Rejected string `name:"rejected-topic" default:"rejected-events" placeholder:"NAME" help:"Topic of rejected records (default: ${default})."`
}

// Config describes a processor.
type Config struct {
	Kafka []kgo.Opt
	// Registry may be nil.
	Registry *registry.Client
	Topics   Topics
	// Partitions and Replicas are for topics that are missing.
	Partitions int32
	Replicas   int16

	Group, Instance string
	SessionTimeout  time.Duration

	Pipeline      *pipeline.Config
	InputFormat   consumer.Format
	InputSchema   *schemas.Writer
	TimestampUnit time.Duration
	Normalize     bool
	OutputFormat  string

	CommitInterval, Idle, LogRetention time.Duration
	MaxState                           int64
	// Once stops at the input's present end.
	Once bool
	// AcceptChanges goes on although the windows or partitions differ from the stored ones.
	AcceptChanges bool

	Log     *slog.Logger
	Metrics *metrics.Processor
}

// StateTopic names a group's changelog.
func StateTopic(group string) string { return group + "-state" }

// MergeTopic names the topic of a group's partial log rankings. Only its partition 0 is used.
func MergeTopic(group string) string { return group + "-merge" }

func partitionID(group string, index int32) string {
	return group + "-partition." + strconv.Itoa(int(index))
}

func mergeID(group string) string { return group + "-merge.0" }

// clientOptions are those of a client that writes a group's topics.
func clientOptions(base []kgo.Opt, group string) []kgo.Opt {
	// State comes in small records. Small batches of them keep the client's buffers small.
	batchBytes := func(topic string) int32 {
		if topic == StateTopic(group) {
			return pipeline.LargestStateRecord + 16<<10
		}
		return producer.MaxBatchBytes
	}
	return append(base[:len(base):len(base)], kgo.ProducerBatchMaxBytesFn(batchBytes), producer.Compression(),
		kgo.RecordPartitioner(producer.Partitioner(StateTopic(group), MergeTopic(group))))
}

func now() schemas.Time { return schemas.TimeOf(time.Now()) }

// settingsError is an error that restarting a task cannot mend.
type settingsError struct{ error }

func (e settingsError) Unwrap() error { return e.error }
