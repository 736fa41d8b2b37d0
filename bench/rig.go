package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/toptrace/toptrace/schemas"
)

const kafkaScript = "scripts/kafka.sh"

// rig is what the measurements share: binaries, Kafka, a registry and the figures so far.
type rig struct {
	*options
	figures figures

	scratch   string // deleted at the end
	brokers   string
	brokerPID int
	admin     *kadm.Client
	registry  *srfake.Registry
	// The ids of the schemas in the registry.
	eventSchema, rankingSchema int
	passes                     int
}

func (r *rig) open(ctx context.Context) (err error) {
	if _, err := os.Stat(kafkaScript); err != nil {
		return fmt.Errorf("run the benchmark from the repository's root: %w", err)
	}
	if err := os.MkdirAll(filepath.Join(r.Out, "logs"), 0o755); err != nil {
		return err
	}
	if r.scratch, err = os.MkdirTemp("", "toptrace-bench-"); err != nil {
		return err
	}
	if err := r.build(ctx); err != nil || !r.wants("throughput", "variants", "latency", "million") {
		return err
	}
	r.registry = srfake.New()
	if r.eventSchema, err = r.register("bench-events", new(schemas.Event)); err != nil {
		return err
	}
	if r.rankingSchema, err = r.register("bench-rankings", new(schemas.TraceRanking)); err != nil {
		return err
	}
	return r.startKafka(ctx)
}

func (r *rig) register(subject string, record schemas.Record) (int, error) {
	id, _, err := r.registry.RegisterSchema(subject, sr.Schema{Schema: record.AvroSchema()})
	return id, err
}

func (r *rig) build(ctx context.Context) error {
	log.Print("building")
	steps := [][]string{{"go", "build", "-o", r.scratch, "./bench/copyloop"}}
	if r.Processor == "" {
		r.Processor = filepath.Join(r.scratch, "processor")
		steps = append(steps, []string{"go", "build", "-o", r.Processor, "./cmd/processor"})
	}
	if r.wants("throughput") {
		steps = append(steps, []string{"mvn", "--batch-mode", "--quiet", "--file", peerFolder + "/pom.xml",
			"compile", "dependency:copy-dependencies", "-DincludeScope=runtime"})
	}
	for _, step := range steps {
		if _, err := output(ctx, step[0], step[1:]...); err != nil {
			return err
		}
	}
	return nil
}

func (r *rig) startKafka(ctx context.Context) error {
	log.Print("starting Kafka")
	brokers, err := output(ctx, kafkaScript, "start", "--dir", r.scratch, "--port", strconv.Itoa(r.Port),
		"--jvm", "-Xms1g -Xmx1g -XX:+UseG1GC -XX:MaxGCPauseMillis=20 "+keepCompilerThreads,
		"--set", "auto.create.topics.enable=false",
		"--set", "log.retention.ms=-1", // Kafka Streams stamps its records with event time
		"--set", "log.segment.delete.delay.ms=1000")
	if err != nil {
		return err
	}
	r.brokers = strings.TrimSpace(string(brokers))
	pid, err := os.ReadFile(filepath.Join(r.scratch, "node1.pid"))
	if err != nil {
		return err
	}
	if r.brokerPID, err = strconv.Atoi(strings.TrimSpace(string(pid))); err != nil {
		return err
	}
	r.admin, err = kadm.NewOptClient(kgo.SeedBrokers(r.brokers), kgo.MetadataMinAge(10*time.Millisecond))
	return err
}

// close undoes as much of open as was done.
func (r *rig) close() error {
	if r.admin != nil {
		r.admin.Close()
	}
	if r.registry != nil {
		r.registry.Close()
	}
	if r.scratch == "" {
		return nil
	}
	_, err := output(context.Background(), kafkaScript, "stop", "--dir", r.scratch)
	return errors.Join(err, os.RemoveAll(r.scratch))
}

func (r *rig) createTopic(ctx context.Context, name string) error {
	_, err := r.admin.CreateTopic(ctx, partitions, 1, nil, name)
	return err
}

// deleteTopics deletes every topic whose name has the prefix, to free the disk.
func (r *rig) deleteTopics(ctx context.Context, prefix string) error {
	if ctx.Err() != nil {
		return nil // the whole cluster is about to go
	}
	topics, err := r.admin.ListTopics(ctx)
	if err != nil {
		return err
	}
	var names []string
	for name := range topics {
		if strings.HasPrefix(name, prefix) {
			names = append(names, name)
		}
	}
	deleted, err := r.admin.DeleteTopics(ctx, names...)
	return errors.Join(err, deleted.Error())
}

// output runs a command to its end and returns its stdout.
func output(ctx context.Context, name string, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = exitPatience
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%.4000s%s", cmd, err, stdout, &stderr)
	}
	return stdout, nil
}
