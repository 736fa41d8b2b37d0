package e2e

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/toptrace/toptrace/internal/realdata"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/test/harness"
)

const ikeaCases, ikeaEvents = 116, 1856

var ikeaFlags = []string{"--k", "20", "--log-window", "24h"}

func TestTheIKEALogsMatchRankingsComputedByAnotherMethod(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"i3d-dev2", "c3d-dev3", "resnet50-dev3"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			file := realdata.Path(t, "ikea/"+name+".xes.gz")
			demo := harness.Start(t, slices.Concat([]string{"demo", file, "--once", "--format", "json"}, ikeaFlags, freePorts)...)
			expectIKEA(t, name, demo.Exits(0).Outcome(), 20)
			expectIKEA(t, name, harness.Rank(t, file, with(ikeaFlags, "--log-k", "1000")...), 1000)
		})
	}
}

func TestAnIKEALogGoesThroughKafkaAsAvroOverFourPartitions(t *testing.T) {
	t.Parallel()
	file := realdata.Path(t, "ikea/i3d-dev2.xes.gz")
	// Without --once the demo stays up, so its topics can be read.
	demo := harness.Start(t, slices.Concat([]string{"demo", file, "--http", "off"}, ikeaFlags, freePorts)...)
	r := harness.On(t, brokerAddress(demo))
	demo.Await("the input", func() bool { return len(r.Read("uncertain-events")) == ikeaEvents })
	partitions := map[int32]bool{}
	for _, record := range r.Read("uncertain-events") {
		partitions[record.Partition] = true
		expect(t, "the start of Confluent framing", record.Value[:4], []byte{0, 0, 0, 0})
	}
	expect(t, "partitions in use", len(partitions), 4)
	demo.Stop()
}

func TestAnIKEALogThroughPublishAndRun(t *testing.T) {
	t.Parallel()
	file := realdata.Path(t, "ikea/i3d-dev2.xes.gz")
	r, registry := harness.New(t), startRegistry(t)
	r.Start("publish", file, "--registry", registry.URL).Exits(0)
	r.RunOnce(with(ikeaFlags, "--registry", registry.URL, "--gap", "12h")...)
	expectIKEA(t, "i3d-dev2", r.Outcome(), 20)
}

func expectIKEA(t *testing.T, name string, got harness.Outcome, logRanks int) {
	t.Helper()
	type ranking struct {
		Best             []string  `json:"best"`
		LogProbabilities []float64 `json:"log_probabilities"`
	}
	var want struct {
		Traces map[string]ranking `json:"traces"`
		Log    ranking            `json:"log"`
	}
	data, err := os.ReadFile(realdata.Path(t, "expected/"+name+".json"))
	harness.Check(t, err)
	harness.Check(t, json.Unmarshal(data, &want))
	same := func(what string, got []schemas.Realization, want []float64) {
		expect(t, "ranks of "+what, len(got), len(want))
		for i := range got {
			if !(math.Abs(got[i].LogProbability-want[i]) < 1e-9) {
				t.Fatalf("%s has %v at rank %d, want %v", what, got[i].LogProbability, i+1, want[i])
			}
		}
	}
	expect(t, "traces, events and logs", []int{len(got.Traces), got.Events(), len(got.Logs)}, []int{ikeaCases, ikeaEvents, 1})
	for _, trace := range got.Traces {
		expect(t, "the best of case "+trace.Case, trace.Best, want.Traces[trace.Case].Best)
		same("case "+trace.Case, trace.Realizations, want.Traces[trace.Case].LogProbabilities)
	}
	log := got.Logs[0]
	expect(t, "the log's counts", []any{log.Final, log.Traces, log.Events, log.ExactRanks}, []any{true, int64(ikeaCases), int64(ikeaEvents), logRanks})
	same("the log", log.Realizations, want.Log.LogProbabilities[:logRanks])
}
