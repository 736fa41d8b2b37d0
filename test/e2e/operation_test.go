package e2e

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/toptrace/toptrace/test/harness"
)

// promptly is far above the seconds that are promised, so that a busy machine
// passes, and below the minute of a transaction's timeout.
const promptly = 25 * time.Second

func expectPrompt(t *testing.T, what string, do func()) {
	t.Helper()
	began := time.Now()
	if do(); time.Since(began) > promptly {
		t.Errorf("%s took %v", what, time.Since(began))
	}
}

func TestSIGTERMCommitsAndLeavesTheGroup(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	r.Produce(append(keyed(hospital("1", morning)...), raw("x", "not JSON"))...)
	p := r.Run("--commit-interval", "1h")
	p.AwaitLog("rejected a record")
	expect(t, "the offset before the signal", r.Committed(), 0)
	expectPrompt(t, "stopping", p.Stop)

	expect(t, "the offset after it", r.Committed(), 4)
	expect(t, "open windows stay open", len(r.Outcome().Traces), 0)
	expect(t, "stdout", p.Stdout(), "")
	groups, err := r.Admin.DescribeGroups(harness.Context(t), r.Group)
	harness.Check(t, err)
	expect(t, "members", len(groups[r.Group].Members), 0)
}

func TestSIGTERMEndsTheProcessWhileKafkaIsDown(t *testing.T) {
	t.Parallel()
	r := withInput(harness.NewEmbedded(t), 2)
	p := r.Run().AwaitReady()
	r.Embedded.Kafka.Close()
	p.Await("/readyz to fail", func() bool {
		status, _ := p.Get("/readyz")
		return status == http.StatusServiceUnavailable
	})
	expectPrompt(t, "stopping", p.Stop)
}

func TestReadinessWaitsForTheGroup(t *testing.T) {
	t.Parallel()
	r := harness.NewEmbedded(t)
	fault := r.Embedded.Kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.JoinGroup}, Err: kerr.CoordinatorLoadInProgress, Count: -1})
	p := r.Run("--partitions", "3")
	harness.Check(t, fault.Wait(harness.Context(t), 1))
	ready, _ := p.Get("/readyz")
	healthy, _ := p.Get("/healthz")
	expect(t, "/readyz and /healthz", []int{ready, healthy}, []int{http.StatusServiceUnavailable, http.StatusOK})
	fault.Remove()
	p.AwaitReady()
	for _, topic := range []string{r.Input, r.Traces, r.Logs, r.Alerts, r.Rejected, r.State} {
		expect(t, "partitions of "+topic, len(r.Embedded.Kafka.PartitionInfos(topic)), 3)
	}
}

func owned(p *harness.Process) int { return len(p.Metrics().Values("toptrace_open_windows")) }

func TestASecondInstanceSharesTheWorkAndTakesItAllOver(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 4)
	events, flags := interleaved(200, 5, time.Second), with(sessions, "--idle", "0")
	r.Produce(keyed(events[:300]...)...)
	first := r.Run(flags...)
	first.AwaitAccounted(300)

	second := r.Run(flags...)
	second.Await("the partitions to be shared", func() bool { return owned(second) > 0 && owned(first)+owned(second) == 4 })
	r.Produce(keyed(events[300:700]...)...)
	second.Await("both to commit", func() bool { return first.Metrics().Accounted()+second.Metrics().Accounted() == 700 })
	expect(t, "both had work", first.Metrics().Accounted() > 300 && second.Metrics().Accounted() > 0, true)

	r.Produce(keyed(events[700:]...)...)
	first.Stop()
	second.Await("the rest", func() bool { return r.Committed() == int64(len(events)) })
	second.Stop()
	r.RunOnce(flags...)
	r.Outcome().Equals(t, offline(t, events, sessions...))
}

func TestAStableInstanceNameTakesOverWithoutWaitingForTheSession(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 2)
	flags, events := []string{"--instance", "a", "--session-timeout", "4m", "--idle", "0"}, hospital("1", morning)
	r.Produce(keyed(events[:2]...)...)
	p := r.Run(flags...)
	p.AwaitAccounted(2)
	p.Kill()
	r.Produce(keyed(events[2])...)
	r.RunOnce(flags...)
	expect(t, "final traces", members(r.Outcome()), []string{"1: 1 2 3"})
}

func TestARunWithOnceBesideAnotherInstanceDoesNotClaimToBeDone(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 4)
	events := interleaved(20, 2, time.Millisecond)
	r.Produce(keyed(events...)...)
	r.Run("--idle", "0").AwaitAccounted(len(events))
	if once := r.Run("--once"); once.Wait() == 0 {
		expect(t, "events in final traces after status 0", r.Outcome().Events(), len(events))
	} else {
		once.Exits(1, "--once")
	}
}

func TestSeveralRunsWithOnceDrainEverythingBetweenThem(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 4)
	events := interleaved(300, 3, time.Second)
	r.Produce(keyed(events...)...)
	once := with(sessions, "--once")
	for _, p := range []*harness.Process{r.Run(once...), r.Run(once...), r.Run(once...)} {
		p.Exits(0)
	}
	r.Outcome().Equals(t, offline(t, events, sessions...))
}

// refusingAddress returns a loopback address that is taken, and on which nothing listens.
func refusingAddress(t *testing.T) string {
	conn, err := net.Dial("tcp", harness.Listen(t).Addr().String())
	harness.Check(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn.LocalAddr().String()
}

func TestUnreachableBrokersAreNamedWithinSeconds(t *testing.T) {
	t.Parallel()
	file := jsonLines(t, hospital("1", morning))
	harness.Binary(t)
	refusing, silent := refusingAddress(t), harness.Listen(t).Addr().String()
	expectPrompt(t, "giving up", func() {
		started := map[*harness.Process]string{harness.Start(t, "run", "--http", "off", "--brokers", silent): silent}
		for _, args := range [][]string{{"run", "--http", "off"}, {"publish", file}, {"tail", "traces"}, {"reset"}} {
			started[harness.Start(t, with(args, "--brokers", refusing)...)] = refusing
		}
		for p, address := range started {
			p.Exits(1, "cannot reach Kafka at "+address, "--brokers")
		}
	})
}

func TestAnUnreachableRegistryIsNamed(t *testing.T) {
	t.Parallel()
	address := refusingAddress(t)
	log := harness.New(t).Run("--registry", "http://user:hunter2@"+address).Exits(1, address, "--registry").Log()
	expect(t, "the password is in the log", strings.Contains(log, "hunter2"), false)
}

func TestAStateTopicThatWouldLoseStateIsRefused(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	r.CreateTopic(r.State, 1, "cleanup.policy=delete")
	r.Run().Exits(1, fmt.Sprintf("%q", r.State), "cleanup.policy", "compact")
}
