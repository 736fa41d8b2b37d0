package main

import (
	"bytes"
	"testing"

	"github.com/toptrace/toptrace/schemas"
)

func TestShortcutsGiveWhatTheCodecsGive(t *testing.T) {
	for _, name := range []string{"paper-avro", "paper-json", "ikea-avro", "ikea-json"} {
		f := feed{workload: workloadNamed(name), slots: 100}
		var frame []byte
		if f.avro {
			frame = []byte{0, 0, 0, 0, 7}
		}
		c := newEncoder(f.pool, frame)
		for e := range f.rounds(0, 30) {
			if got, want := c.append(nil, e), c.appendWhole(nil, &e.Event); !bytes.Equal(got, want) {
				t.Fatalf("%s: got %q, want %q", name, got, want)
			}
		}

		count, err := eventCounter(f.avro)
		if err != nil {
			t.Fatal(err)
		}
		ranking := schemas.TraceRanking{Case: "17", EventIDs: []string{"170", "171", "172"}, Best: []string{"a", "b", "c"}}
		value := ranking.AppendJSON(nil)
		if f.avro {
			value = ranking.AppendAvro(frame)
		}
		if events, err := count(value); events != 3 || err != nil {
			t.Errorf("%s: counted %d of 3 events: %v", name, events, err)
		}
	}
}
