// Command bench measures toptrace on real Apache Kafka against a bare copy loop
// and a Kafka Streams application. See README.md for the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

// What every program is given.
const (
	partitions     = 4
	topK           = 10
	commitInterval = 100 * time.Millisecond
)

type options struct {
	Parts     []string `default:"${parts}" enum:"${parts}" help:"What to measure, from: ${parts}."`
	Workloads []string `default:"${workloads}" enum:"${workloads}" help:"Workloads of throughput, variants and latency, from: ${workloads}."`
	Repeats   int      `default:"3" help:"Measurements behind each figure."`

	Events  int           `default:"3000000" help:"Events in a filled topic. The large IKEA-shaped events number a quarter of it."`
	Open    int           `default:"10000" help:"Cases that receive events at a time."`
	Many    int           `default:"1000000" help:"Open cases in the part \"million\"."`
	Measure time.Duration `default:"4s" help:"Length of a measured stretch, unless its topic ends sooner."`
	Load    float64       `default:"0.5" help:"Share of toptrace's throughput with --emit updates at which latency is measured."`

	PeerWarmUp time.Duration `default:"20s" help:"How long the Kafka Streams JVM works before it is measured."`
	PeerJVM    string        `default:"-Xms256m -Xmx256m -XX:+UseParallelGC" name:"peer-jvm" help:"JVM options of the Kafka Streams application (${default})."`

	Processor  string   `type:"existingfile" help:"Measure this binary instead of building one."`
	RunFlag    []string `sep:"none" help:"Add an argument to every \"processor run\". Repeat for more."`
	CPUProfile bool     `name:"cpu-profile" help:"Save CPU and heap profiles of toptrace, from passes that are not measured."`
	Out        string   `default:".cache/bench" type:"path" help:"Folder for the table, CSV, plot, profiles and logs."`
	Port       int      `default:"29092" help:"The first of Kafka's 18 ports."`
}

func (o *options) Validate() error {
	switch {
	case o.Repeats < 1 || o.Measure <= 0 || !(o.Load > 0):
		return errors.New("--repeats, --measure and --load must be positive")
	case min(o.Open, o.Many) < 100 || o.Open%partitions != 0 || o.Many%partitions != 0:
		return fmt.Errorf("--open and --many must be multiples of %d, and at least 100", partitions)
	case o.Events < 200*o.Open:
		return errors.New("--events must be at least 200 times --open, or a topic ends before its steady state")
	}
	return nil
}

func (o *options) wants(parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return slices.Contains(o.Parts, part) })
}

func main() {
	var o options
	kong.Parse(&o, kong.Name("bench"),
		kong.Description("Measure toptrace against its targets. Run it on Linux, from the repository's root."),
		kong.Vars{
			"parts":     "throughput,variants,latency,million,rank",
			"workloads": "paper-avro,paper-json,ikea-avro,ikea-json",
		})
	log.SetFlags(log.Ltime)
	debug.SetGCPercent(800) // the harness shares the cores, so it trades memory for time
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	err := run(ctx, &o)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

// run reports what it has measured even when a later part fails.
func run(ctx context.Context, o *options) (err error) {
	r := &rig{options: o}
	defer func() { err = errors.Join(err, r.close(), r.report(os.Stdout)) }()
	if err := r.open(ctx); err != nil {
		return err
	}
	if o.wants("throughput", "variants", "latency") {
		for _, name := range o.Workloads {
			if err := r.measureWorkload(ctx, workloadNamed(name)); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	if o.wants("million") {
		if err := r.measureManyCases(ctx); err != nil {
			return fmt.Errorf("million: %w", err)
		}
	}
	if o.wants("rank") {
		return errors.Join(r.measureLogRanking(ctx), r.measureRanker())
	}
	return nil
}
