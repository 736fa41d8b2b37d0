package e2e

import (
	"encoding/json"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/toptrace/toptrace/test/harness"
)

func published(r *harness.Rig) (events []event) {
	r.T.Helper()
	for _, record := range r.Read(r.Input) {
		var e event
		harness.Check(r.T, json.Unmarshal(record.Value, &e))
		expect(r.T, "the key", string(record.Key), e.Case)
		events = append(events, e)
	}
	return events
}

func TestPublishSendsInTimeOrderAndMarksEachEnd(t *testing.T) {
	t.Parallel()
	r := harness.New(t)
	a1, b1, a2 := eventAt("a", "1", morning), eventAt("b", "1", morning.Add(time.Microsecond)), eventAt("a", "2", morning.Add(time.Hour))
	command := r.Command("publish", "-", "--partitions", "1")
	command.Stdin = string(slices.Concat(a2.json(), []byte("\n"), a1.json(), []byte("\n"), b1.json()))
	command.Start(t).Exits(0, "3 events of 2 cases")
	expect(t, "the topic", published(r), []event{a1, b1.last(), a2.last()})
}

func TestPublishLiveRestampsAndPaces(t *testing.T) {
	t.Parallel()
	r := withInput(harness.New(t), 1)
	file := jsonLines(t, []event{eventAt("a", "1", morning), eventAt("a", "2", morning.Add(time.Minute)), eventAt("a", "3", morning.Add(3*time.Minute))})
	began := time.Now()
	r.Start("publish", file, "--live", "--speed", "300").Exits(0)
	events := published(r)
	expect(t, "it starts now", events[0].Timestamp.After(began), true)
	for i, offset := range []time.Duration{0, 200 * time.Millisecond, 600 * time.Millisecond} {
		expect(t, "the time since the first", events[i].Timestamp.Sub(events[0].Timestamp), offset)
		sent := r.Read(r.Input)[i].Timestamp.Add(time.Millisecond) // Kafka cuts it to milliseconds
		expect(t, "it was sent no sooner than its time", sent.After(events[i].Timestamp), true)
	}
}

func TestTailPrintsAllFourTopics(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string]func(*testing.T) []string{
		"json":     func(*testing.T) []string { return nil },
		"registry": func(t *testing.T) []string { return []string{"--registry", startRegistry(t).URL} },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, flags := withInput(harness.New(t), 1), flags(t)
			tail := func(args ...string) *harness.Process { return r.Start(slices.Concat([]string{"tail"}, args, flags)...) }
			following := tail("traces", "--format", "json", "--final") // before its topic exists
			r.Produce(append(keyed(hospital("1", morning)...), raw("x", "not JSON \x1b[2J"))...)
			r.RunOnce(with(flags, "--rules", writeFile(t, "rules.decl", hospitalRules))...)

			for topic, texts := range map[string][]string{
				"traces": {"0.42", "0.12"}, "logs": {"0.42", "0.12"},
				"alerts": {"raised", "confirmed", "Not Succession[L, O]", "0.28", "0.46"}, "rejected": {"malformed", "not JSON"},
			} {
				table := tail(topic, "--once").Exits(0).Stdout()
				expectText(t, table, texts...)
				expect(t, "an escape reached the terminal", strings.Contains(table, "\x1b"), false)
				lines := slices.Collect(strings.Lines(tail(topic, "--once", "--format", "json").Exits(0).Stdout()))
				expect(t, "lines of "+topic, len(lines), len(r.Read(r.Group+"-"+topic)))
				expect(t, "a line is JSON", json.Valid([]byte(lines[0])), true)
			}
			following.Await("the final ranking", func() bool { return strings.HasSuffix(following.Stdout(), "\n") })
			following.Stop()
			expectPaperTable(t, following.Outcome().Traces[0])
		})
	}
}

func TestDemoGivesWayToBusyPortsAndShowsBothLevels(t *testing.T) {
	t.Parallel()
	usual := []string{"127.0.0.1:9092", "127.0.0.1:8081", "127.0.0.1:8080"}
	for _, address := range usual {
		listener, err := net.Listen("tcp", address)
		if err == nil { // otherwise it is busy already
			defer listener.Close()
		}
	}
	demo := harness.Start(t, "demo", "--format", "json")
	demo.Await("a final trace and a log ranking", func() bool {
		return strings.Contains(demo.Stdout(), `"closed_by":"`) && strings.Contains(demo.Stdout(), `"exact_ranks"`)
	})
	for _, address := range []string{brokerAddress(demo), demo.AwaitLog(`registry +http://(\S+)`), demo.Address()} {
		expect(t, address+" is on loopback", strings.HasPrefix(address, "127.0.0.1:"), true)
	}
	status, page := demo.AwaitReady().Get("/")
	expect(t, "the page", status, http.StatusOK)
	expectText(t, page, "toptrace")
	r := harness.On(t, brokerAddress(demo))
	demo.Await("an alert that another client can read", func() bool { return len(r.Read("compliance-alerts")) > 0 })
	expect(t, "rejections", len(r.Read("rejected-events")), 0)
	demo.Stop()
	o := demo.Outcome()
	expect(t, "both levels were printed", len(o.Traces) > 0 && len(o.Logs) > 0, true)
}

func TestAnAddressThatTheUserChoseNeverGivesWay(t *testing.T) {
	t.Parallel()
	busy := harness.Listen(t).Addr().String()
	harness.Start(t, "demo", "--listen", busy).Exits(1, busy, "--listen")
}

func TestDemoOnceKeepsAFilesCasesWhole(t *testing.T) {
	t.Parallel()
	events := interleaved(12, 3, 5*time.Hour)
	for i := range events {
		events[i].Last = false
	}
	file := jsonLines(t, append(events, hospital("paper", morning)...))
	demo := func(flags ...string) *harness.Process {
		return harness.Start(t, slices.Concat([]string{"demo", file, "--once"}, freePorts, flags)...).Exits(0)
	}
	got, want := demo("--format", "json").Outcome(), harness.Rank(t, file)
	harness.Outcome{Traces: got.Traces}.Equals(t, harness.Outcome{Traces: want.Traces})
	hopping := []string{"--window", "hopping", "--size", "24h", "--slide", "12h"}
	demo(with(hopping, "--format", "json")...).Outcome().Equals(t, harness.Rank(t, file, hopping...))
	expectText(t, demo().Stdout(), "paper", "0.42", "0.28", "0.18", "0.12")
}
