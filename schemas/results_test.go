package schemas_test

import (
	"encoding/json"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/hamba/avro/v2"

	"github.com/toptrace/toptrace/schemas"
)

var record1 = flag.Bool("record-v1", false, "write testdata/v1, which must never change once released")

type result interface {
	schemas.Record
	DecodeAvro(*schemas.Writer, []byte) error
}

func samples() map[string]result {
	ranking := func(x schemas.Realization) schemas.Ranking {
		x.Rank, x.Probability, x.LogProbability, x.CumulativeProbability = 2, 1e-300, -690.7, 0.7
		return schemas.Ranking{
			WindowStart: may1, WindowEnd: may1 + 1, Final: true, Revision: 1 << 40, Realizations: []schemas.Realization{x},
			Coverage: 0.7, LogCoverage: -0.3567, MeanDistance: 0.5, Log10Realizations: 0.602, Model: "transitions:1", MinDistance: 3, CutShort: true, Page: 4, Pages: 5,
		}
	}
	const awkward = "\"\\\n\x00<é😀"
	return map[string]result{
		"trace_ranking": &schemas.TraceRanking{
			Case: awkward, ClosedBy: "last", Replaces: []schemas.Time{may1 + 7}, EventIDs: []string{"1", "2"}, Best: []string{"H", awkward}, Fallback: true,
			Ranking: ranking(schemas.Realization{Changes: []schemas.Change{{Position: 1, Activity: "O"}}, Activities: []string{"H", "O"}}),
		},
		"log_ranking": &schemas.LogRanking{
			Traces: 6, Events: 7, ExactRanks: 8,
			Ranking: ranking(schemas.Realization{Changes: []schemas.Change{{Case: "c", WindowStart: may1, EventID: "e", Position: 1, Activity: "O"}}}),
		},
		"alert": &schemas.Alert{
			Case: "1", WindowStart: may1, Replaces: []schemas.Time{may1 + 7}, Rule: "any", State: schemas.Confirmed, Probability: 0.46, Upper: 0.5, BestViolates: true,
			EventID: "3", ClosedBy: "gap", Witness: &schemas.Witness{Activities: []string{"H"}, LogProbability: -1.273}, Model: schemas.Independent,
		},
	}
}

func blank(like result) result { return reflect.New(reflect.TypeOf(like).Elem()).Interface().(result) }

func TestResultsSurviveBothEncodings(t *testing.T) {
	for name, want := range samples() {
		fromJSON, fromAvro := blank(want), blank(want)
		if err := json.Unmarshal(want.AppendJSON(nil), fromJSON); err != nil || !reflect.DeepEqual(fromJSON, want) {
			t.Errorf("%s as JSON: got %+v, %v", name, fromJSON, err)
		}
		if err := fromAvro.DecodeAvro(writer(t, want.AvroSchema()), want.AppendAvro(nil)); err != nil || !reflect.DeepEqual(fromAvro, want) {
			t.Errorf("%s as Avro: got %+v, %v", name, fromAvro, err)
		}
		empty := blank(want)
		if err := fromAvro.DecodeAvro(writer(t, want.AvroSchema()), empty.AppendAvro(nil)); err != nil || string(fromAvro.AppendJSON(nil)) != string(empty.AppendJSON(nil)) {
			t.Errorf("an empty %s as Avro: got %+v, %v", name, fromAvro, err)
		}
	}
}

// sameFields compares a JSON value's keys with a schema's fields, all the way down.
func sameFields(t *testing.T, schema avro.Schema, value any) {
	switch s := schema.(type) {
	case *avro.UnionSchema:
		sameFields(t, s.Types()[1], value)
	case *avro.ArraySchema:
		sameFields(t, s.Items(), value.([]any)[0])
	case *avro.RecordSchema:
		object := value.(map[string]any)
		if len(object) != len(s.Fields()) {
			t.Errorf("%s has %d fields, and its JSON %v", s.Name(), len(s.Fields()), slices.Sorted(maps.Keys(object)))
		}
		for _, f := range s.Fields() {
			if object[f.Name()] == nil || f.Doc() == "" {
				t.Fatalf("%s.%s is undocumented, or missing in JSON", s.Name(), f.Name())
			}
			sameFields(t, f.Type(), object[f.Name()])
		}
	}
}

func TestJSONAndAvroHaveTheSameFields(t *testing.T) {
	for _, sample := range samples() {
		var value any
		if err := json.Unmarshal(sample.AppendJSON(nil), &value); err != nil {
			t.Fatal(err)
		}
		sameFields(t, parse(t, sample.AvroSchema()), value)
	}
}

func released(t *testing.T, name string, current []byte) []byte {
	t.Helper()
	path := filepath.Join("testdata", "v1", name)
	if *record1 {
		if err := os.WriteFile(path, current, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestVersion1RecordsStillOpen(t *testing.T) {
	for name, want := range samples() {
		fromJSON, fromAvro := blank(want), blank(want)
		if err := json.Unmarshal(released(t, name+".json", want.AppendJSON(nil)), fromJSON); err != nil || !reflect.DeepEqual(fromJSON, want) {
			t.Errorf("%s.json: got %+v, %v", name, fromJSON, err)
		}
		old := writer(t, string(released(t, name+".avsc", []byte(want.AvroSchema()))))
		if err := fromAvro.DecodeAvro(old, released(t, name+".avro", want.AppendAvro(nil))); err != nil || !reflect.DeepEqual(fromAvro, want) {
			t.Errorf("%s.avro: got %+v, %v", name, fromAvro, err)
		}
	}
}

func TestSchemasStayCompatibleWithVersion1(t *testing.T) {
	all := map[string]schemas.Record{"event": new(schemas.Event)}
	for name, sample := range samples() {
		all[name] = sample
	}
	for name, r := range all {
		old, current := parse(t, string(released(t, name+".avsc", []byte(r.AvroSchema())))), parse(t, r.AvroSchema())
		for _, pair := range [][2]avro.Schema{{old, current}, {current, old}} {
			if err := avro.NewSchemaCompatibility().Compatible(pair[0], pair[1]); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func FuzzDecodeResult(f *testing.F) {
	sample := samples()["trace_ranking"]
	w := writer(f, sample.AvroSchema())
	f.Add(sample.AppendAvro(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		var r schemas.TraceRanking
		if r.DecodeAvro(w, data) == nil && len(r.Best)+len(r.EventIDs)+len(r.Realizations) > len(data) {
			t.Fatalf("%d bytes gave more items than that", len(data))
		}
	})
}
