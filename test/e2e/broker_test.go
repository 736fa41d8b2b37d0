package e2e

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/test/harness"
)

var freePorts = []string{"--listen", "127.0.0.1:0", "--registry-listen", "127.0.0.1:0"}

func brokerAddress(p *harness.Process) string { return p.AwaitLog(`broker +(127\S+)\n`) }

// trial is `processor broker`, with a rig whose names are the same on every start.
type trial struct {
	*harness.Rig
	broker   *harness.Process
	registry []string
}

func startBroker(t *testing.T, flags ...string) trial {
	t.Helper()
	broker := harness.Start(t, with(with([]string{"broker"}, freePorts...), flags...)...)
	r := harness.On(t, brokerAddress(broker))
	r.Name("trial")
	return trial{r, broker, []string{"--registry", broker.AwaitLog(`registry +(http\S+)\n`)}}
}

// leaveWorkUndone fills a data folder with Avro input, results, and the state of an open case.
func leaveWorkUndone(t *testing.T, dir string) {
	b := startBroker(t, "--data-dir", dir)
	b.Start(with([]string{"publish", jsonLines(t, hospital("1", morning)), "--partitions", "1"}, b.registry...)...).Exits(0)
	p := b.Run(with(b.registry, "--idle", "0", "--partitions", "1")...)
	p.AwaitAccounted(3)
	p.Stop()
	b.Start(with([]string{"publish", jsonLines(t, hospital("2", morning))}, b.registry...)...).Exits(0)
	b.broker.Stop()
}

func finishTheWork(t *testing.T, dir string) {
	b := startBroker(t, "--data-dir", dir)
	expect(t, "the group's offset", b.Committed(), 3)
	b.RunOnce(b.registry...)
	expect(t, "rejections", reasons(b.Rig), nil)
	o := b.Start(with([]string{"tail", "traces", "--once", "--format", "json"}, b.registry...)...).Exits(0).Outcome()
	expect(t, "final traces", members(o), []string{"1: 1 2 3", "2: 1 2 3"})
	expectPaperTable(t, o.Traces[0])
	expectPaperTable(t, o.Traces[1])
	b.broker.Stop()
}

func TestTheEmbeddedBrokerAndRegistrySurviveACleanRestart(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	leaveWorkUndone(t, dir)
	finishTheWork(t, dir)
}

func TestADataFolderOfAnotherFormatIsRefused(t *testing.T) {
	t.Parallel()
	dir := filepath.Dir(writeFile(t, "FORMAT", "toptrace broker data, format 99\n"))
	harness.Start(t, with([]string{"broker", "--data-dir", dir}, freePorts...)...).Exits(1, "format 99", "--data-dir")
}

var writeFixture = flag.String("write-broker-data", "", "write a broker's data folder there, as the fixture of a new format")

func TestADataFolderOfFormat1IsRead(t *testing.T) {
	t.Parallel()
	if *writeFixture != "" {
		leaveWorkUndone(t, *writeFixture)
	}
	dir := t.TempDir()
	harness.Check(t, os.CopyFS(dir, os.DirFS("testdata/broker-data-1")))
	finishTheWork(t, dir)
}

func TestKcatProducesEventsAndReadsTheRankings(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("kcat"); err != nil && os.Getenv("TOPTRACE_KCAT") != "" {
		t.Fatalf("TOPTRACE_KCAT is set, but: %v", err)
	} else if err != nil {
		t.Skip("kcat is not installed")
	}
	b := startBroker(t)
	kcat := func(stdin string, args ...string) string {
		var stderr strings.Builder
		command := exec.CommandContext(harness.Context(t), "kcat", with(args, "-b", b.Brokers)...)
		command.Stdin, command.Stderr = strings.NewReader(stdin), &stderr
		out, err := command.Output()
		if err != nil {
			t.Fatalf("kcat %v: %v\n%s", args, err, &stderr)
		}
		return string(out)
	}
	var lines strings.Builder
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		for _, e := range hospital(name, morning) {
			lines.WriteString(name + "|" + string(e.json()) + "\n")
		}
	}
	kcat(lines.String(), "-P", "-t", b.Input, "-K", "|")
	b.RunOnce()

	read := func(topic string) string {
		return kcat("", "-C", "-t", topic, "-e", "-X", "isolation.level=read_committed")
	}
	traces, logs := harness.Parse(t, read(b.Traces)+read(b.Logs))
	o := harness.OutcomeOf(t, traces, logs)
	expect(t, "traces at both levels", []int{len(o.Traces), int(o.Logs[0].Traces)}, []int{5, 5})
	for _, trace := range o.Traces {
		expectPaperTable(t, trace)
	}
}
