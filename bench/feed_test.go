package main

import (
	"strings"
	"testing"

	"github.com/toptrace/toptrace/schemas"
)

func TestFeedIsASteadyStream(t *testing.T) {
	for _, name := range []string{"paper-avro", "ikea-json"} {
		for _, spread := range []bool{false, true} {
			checkSteady(t, feed{workload: workloadNamed(name), slots: 320, spread: spread})
		}
	}
}

func checkSteady(t *testing.T, f feed) {
	const rounds = 60
	type trace struct {
		events    int
		last      schemas.Time
		partition int32
	}
	gap := schemas.Time(sessionGap.Microseconds())
	traces := map[string]trace{}
	var counts [partitions]int
	var watermarks [partitions]schemas.Time
	var validator schemas.Validator
	for round := range rounds {
		for e := range f.rounds(round, round+1) {
			if err := validator.Validate(&e.Event); err != nil {
				t.Fatal(err)
			}
			before, known := traces[e.Case]
			if e.Timestamp < watermarks[e.partition] || known && (before.partition != e.partition || e.Timestamp-before.last >= gap) {
				t.Fatalf("%s: event %s is out of order or splits its case", f.name, e.ID)
			}
			traces[e.Case] = trace{before.events + 1, e.Timestamp, e.partition}
			watermarks[e.partition] = e.Timestamp
			counts[e.partition]++
		}
		open, closed := 0, 0
		for name, trace := range traces {
			if trace.last+gap > watermarks[trace.partition] {
				open++
			} else if closed++; trace.events != f.length {
				t.Fatalf("%s: case %s closed with %d events", f.name, name, trace.events)
			}
		}
		if round+1 >= f.rampUp() && (open < f.slots || closed < (round+2-f.rampUp())*f.slots/f.length) {
			t.Fatalf("%s: %d cases are open and %d closed after round %d", f.name, open, closed, round)
		}
	}
	for _, count := range counts {
		if count*partitions != f.size(rounds) {
			t.Errorf("%s: the partitions got %v of %d events", f.name, counts, f.size(rounds))
		}
	}
}

func TestRulesAreDistinct(t *testing.T) {
	for _, name := range []string{"paper-avro", "ikea-avro"} {
		distinct := map[string]bool{}
		for line := range strings.Lines(workloadNamed(name).rules(50)) {
			distinct[line] = true
		}
		if len(distinct) != 50 {
			t.Errorf("%s has %d distinct rules", name, len(distinct))
		}
	}
}
