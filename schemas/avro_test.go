package schemas_test

import (
	"encoding/binary"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hamba/avro/v2"

	"github.com/toptrace/toptrace/schemas"
)

func writer(t testing.TB, texts ...string) *schemas.Writer {
	t.Helper()
	w, err := schemas.ParseWriter(texts...)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func parse(t testing.TB, text string) avro.Schema {
	t.Helper()
	schema, err := avro.ParseWithCache(text, "", new(avro.SchemaCache))
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func marshal(t testing.TB, text string, value any) []byte {
	t.Helper()
	data, err := avro.Marshal(parse(t, text), value)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func record(fields string) string { return `{"type":"record","name":"Seen","fields":[` + fields + `]}` }

var foreignSchema = record(`
	{"name":"camera","type":{"type":"record","name":"Camera","fields":[
		{"name":"tags","type":{"type":"map","values":{"type":"array","items":"string"}}},
		{"name":"serial","type":{"type":"fixed","name":"Serial","size":2}},
		{"name":"backup","type":["null","Camera"]}]}},
	{"name":"last","type":["boolean","null"]},
	{"name":"activities","type":["null",{"type":"map","values":"float"}]},
	{"name":"timestamp","type":{"type":"long","logicalType":"timestamp-millis"}},
	{"name":"case","type":"long"},
	{"name":"id","type":["string","null"]}`)

func foreignRecord(t testing.TB) []byte {
	return marshal(t, foreignSchema, map[string]any{
		"camera": map[string]any{"tags": map[string]any{"room": []string{"a", "b"}}, "serial": [2]byte{1, 2}, "backup": nil},
		"last":   true, "activities": map[string]any{"map": map[string]float32{"L": 1}}, "timestamp": may1.UTC(), "case": int64(9007199254740993), "id": "e1",
	})
}

func TestReadsAProducersOwnSchema(t *testing.T) {
	var got schemas.Event
	err := new(schemas.EventDecoder).DecodeAvro(writer(t, foreignSchema), foreignRecord(t), &got)
	want := schemas.Event{ID: "e1", Case: "9007199254740993", Timestamp: may1, Last: true, Activities: []schemas.Alternative{{"L", 1}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestReadsOtherShapesOfField(t *testing.T) {
	const label = `{"type":"enum","name":"Label","symbols":["L","S"]}`
	pairs := `{"type":"array","items":{"type":"record","name":"P","fields":[{"name":"p","type":"double"},{"name":"label","type":` + label + `}]}}`
	for _, c := range []struct {
		name, avroType string
		value          any
		want           schemas.Event
	}{
		{"timestamp", `"long"`, int64(may1 / 1000), schemas.Event{Timestamp: may1}},
		{"timestamp", `"double"`, float64(may1 / 1000), schemas.Event{Timestamp: may1}},
		{"timestamp", `"string"`, may1.String(), schemas.Event{Timestamp: may1}},
		{"timestamp", `{"type":"long","logicalType":"timestamp-micros"}`, may1.UTC().Add(time.Microsecond), schemas.Event{Timestamp: may1 + 1}},
		{"timestamp", `{"type":"long","logicalType":"timestamp-nanos"}`, int64(may1) * 1000, schemas.Event{Timestamp: may1}},
		{"activity", label, "S", schemas.Event{Activity: "S", Untimed: true}},
		{"activities", pairs, []any{map[string]any{"p": 0.5, "label": "S"}}, schemas.Event{Activities: []schemas.Alternative{{"S", 0.5}}, Untimed: true}},
	} {
		text := record(`{"name":"` + c.name + `","type":` + c.avroType + `}`)
		var got schemas.Event
		err := new(schemas.EventDecoder).DecodeAvro(writer(t, text), marshal(t, text, map[string]any{c.name: c.value}), &got)
		if err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %+v, %v", c.avroType, got, err)
		}
	}
}

func TestEveryCutAndAnyExtraByteIsMalformed(t *testing.T) {
	w, data := writer(t, foreignSchema), foreignRecord(t)
	var e schemas.Event
	for size := range len(data) + 2 {
		if err := new(schemas.EventDecoder).DecodeAvro(w, append(slices.Clone(data), 0)[:size], &e); size != len(data) && reasonOf(err) != schemas.Malformed {
			t.Errorf("%d of %d bytes: %v", size, len(data), err)
		}
	}
}

func TestCountsAreBoundedByTheBytesThatRemain(t *testing.T) {
	huge := binary.AppendVarint(nil, 1e8)
	// Each level holds the one below twice, and none takes a byte.
	doubling := `{"type":"record","name":"R0","fields":[]}`
	for i := range 40 {
		below, name := "R"+strings.Repeat("0", i+1), "R"+strings.Repeat("0", i+2)
		doubling = `{"type":"record","name":"` + name + `","fields":[{"name":"a","type":` + doubling + `},{"name":"b","type":"` + below + `"}]}`
	}
	for fields, data := range map[string][]byte{
		`{"name":"activities","type":{"type":"map","values":"double"}}`: huge,
		`{"name":"skipped","type":{"type":"map","values":"null"}}`:      huge,
		`{"name":"skipped","type":{"type":"array","items":"null"}}`:     slices.Repeat(binary.AppendVarint(nil, 4000), 1000),
		`{"name":"skipped","type":"bytes"}`:                             huge,
		`{"name":"skipped","type":["null","Seen"]}`:                     slices.Repeat([]byte{2}, 100_000),
		`{"name":"skipped","type":` + doubling + `}`:                    nil,
	} {
		var e schemas.Event
		if err := new(schemas.EventDecoder).DecodeAvro(writer(t, record(fields)), data, &e); reasonOf(err) == "" {
			t.Errorf("%.70s: %v", fields, err)
		}
	}
}

func TestSchemasOfOneNameStayApart(t *testing.T) {
	writer(t, `{"type":"enum","name":"Shared","symbols":["A"]}`)
	if _, err := schemas.ParseWriter(record(`{"name":"activity","type":"Shared"}`)); err == nil {
		t.Error("a name from another schema was found")
	}
	var e schemas.Event
	w := writer(t, `{"type":"enum","name":"Shared","symbols":["B"]}`, record(`{"name":"activity","type":"Shared"}`))
	if err := new(schemas.EventDecoder).DecodeAvro(w, []byte{0}, &e); err != nil || e.Activity != "B" {
		t.Errorf("got %+v, %v", e, err)
	}
}

func TestFingerprintIgnoresLogicalTypes(t *testing.T) {
	// The value for "int" is from the test data of the Avro specification.
	if got := writer(t, `{"type":"int","logicalType":"date"}`).Fingerprints()[0]; got != 8247732601305521295 {
		t.Errorf("got %d", got)
	}
}

func FuzzDecodeAvro(f *testing.F) {
	own := (*schemas.Event)(nil).AvroSchema()
	writers, library := []*schemas.Writer{writer(f, own), writer(f, foreignSchema)}, parse(f, own)
	f.Add(classifierEvent(3).AppendAvro(nil), false)
	f.Add(foreignRecord(f), true)
	f.Fuzz(func(t *testing.T, data []byte, foreign bool) {
		w := writers[0]
		if foreign {
			w = writers[1]
		}
		var e, again schemas.Event
		if err := new(schemas.EventDecoder).DecodeAvro(w, data, &e); err != nil && reasonOf(err) == "" {
			t.Fatalf("not a rejection: %v", err)
		} else if err != nil || new(schemas.Validator).Validate(&e) != nil {
			return
		}
		e.Activity, data = "", e.AppendAvro(nil)
		if err := new(schemas.EventDecoder).DecodeAvro(writers[0], data, &again); err != nil || !reflect.DeepEqual(again, e) {
			t.Fatalf("%+v came back as %+v, %v", e, again, err)
		}
		var generic struct {
			Activities map[string]float64 `avro:"activities"`
		}
		if err := avro.Unmarshal(library, data, &generic); err != nil || len(generic.Activities) != len(e.Activities) {
			t.Fatalf("the library read %v, %v", generic, err)
		}
	})
}
