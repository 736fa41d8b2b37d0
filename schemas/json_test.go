package schemas_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/toptrace/toptrace/schemas"
)

const may1 = schemas.Time(1714554000_000000) // 2024-05-01T09:00:00Z

func read(record string) (e schemas.Event, err error) {
	if err = new(schemas.EventDecoder).DecodeJSON([]byte(record), &e); err == nil {
		err = new(schemas.Validator).Validate(&e)
	}
	return e, err
}

func reasonOf(err error) schemas.Reason {
	if rejection, ok := errors.AsType[*schemas.Rejection](err); ok {
		return rejection.Reason
	}
	return ""
}

func TestReadsAnEvent(t *testing.T) {
	got, err := read("\ufeff" + ` { "extra": [1, {"a": null, "b": NaN}], "id": 9007199254740993, "case": "007",
		"timestamp": "2024-05-01T14:00:00.000001+05:00", "activity": "L",
		"activities": {"L": 0.7, "gone": 0, "caf\u00e9 \ud83d\ude00": 2.9e-1}, "last": true }` + "\r\n")
	want := schemas.Event{ID: "9007199254740993", Case: "007", Timestamp: may1 + 1, Activity: "L", Last: true,
		Activities: []schemas.Alternative{{"L", 0.7}, {"café 😀", 0.29}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestTimestamps(t *testing.T) {
	for _, c := range []struct {
		text string
		unit time.Duration
		want schemas.Time
	}{
		{`1714554000000`, 0, may1}, {`"1714554000000"`, 0, may1}, {`1714554000000.001`, 0, may1 + 1}, {`1.714554e12`, 0, may1},
		{`1714554000.000001`, time.Second, may1 + 1}, {`1714554000000001`, time.Microsecond, may1 + 1}, {`1714554000000001999`, time.Nanosecond, may1 + 1},
		{`-1`, time.Nanosecond, -1}, {`0`, 0, 0}, {`1e-999999999`, 0, 0},
		{`"2024-05-01 09:00:00"`, 0, may1}, {`"2024-05-01t11:00:00.5+0200"`, 0, may1 + 500_000}, {`"2024-05-01 11:00:00+02"`, 0, may1},
	} {
		var e schemas.Event
		d := schemas.EventDecoder{Unit: c.unit}
		if err := d.DecodeJSON([]byte(`{"timestamp":`+c.text+`}`), &e); err != nil || e.Timestamp != c.want || e.Untimed {
			t.Errorf("%s in %v: got %d, %v", c.text, c.unit, e.Timestamp, err)
		}
	}
}

func TestNoticesSeconds(t *testing.T) {
	var noticed []int64
	d := schemas.EventDecoder{OnSeconds: func(n int64) { noticed = append(noticed, n) }}
	for _, text := range []string{"3", "1714554120", "1714554120000", "1714554121.5"} {
		if _, ok := d.NumberTime(text); !ok {
			t.Errorf("%s is not a number", text)
		}
	}
	if !reflect.DeepEqual(noticed, []int64{1714554120, 1714554121}) {
		t.Errorf("noticed %v", noticed)
	}
}

func TestRejections(t *testing.T) {
	var many strings.Builder
	for i := range schemas.MaxActivities {
		fmt.Fprintf(&many, `"a%d":0,`, i)
	}
	for _, c := range []struct {
		record string
		reason schemas.Reason
		says   string
	}{
		{``, schemas.Malformed, "cut off"},
		{`{"activity":"H"`, schemas.Malformed, "cut off"},
		{`{"activity":"H"} x`, schemas.Malformed, "byte 17"},
		{`{"activity":"H",}`, schemas.Malformed, "a string"},
		{`[{"activity":"H"}]`, schemas.Malformed, "an object"},
		{"{\"activity\":\"\xff\"}", schemas.Malformed, "UTF-8"},
		{`{"id":"\ud800","activity":"H"}`, schemas.Malformed, "escape"},
		{`{"activities":{"a":01}}`, schemas.Malformed, "comma"},
		{`{}`, schemas.Invalid, "no activities"},
		{`{"activities":{"a":0.5,"b":0.07}}`, schemas.Invalid, "0.57, not 1; use --normalize"},
		{`{"activities":{"a":1.021}}`, schemas.Invalid, "1.021"},
		{`{"activities":{"a":1.5,"b":-0.5}}`, schemas.Invalid, `"b" is -0.5`},
		{`{"activities":{"a":NaN}}`, schemas.Invalid, "NaN"},
		{`{"activities":{"a":1e999}}`, schemas.Invalid, "Inf"},
		{`{"activities":{"a":"1"}}`, schemas.Invalid, "must be a number"},
		{`{"activities":{"a":0.5,"\u0061":0.5}}`, schemas.Invalid, "repeated"},
		{`{"activities":{"a":1,"b":0,"c":0,"d":0,"e":0,"f":0,"g":0,"h":0,"i":0,"b":0}}`, schemas.Invalid, `"b" is repeated`},
		{`{"activities":{"":1}}`, schemas.Invalid, "empty label"},
		{`{"activities":{"a":0}}`, schemas.Invalid, "sum to 0"},
		{`{"activities":[1]}`, schemas.Invalid, "an object"},
		{`{"id":1,"id":2}`, schemas.Invalid, "repeated"},
		{`{"case":true}`, schemas.Invalid, "a string or a number"},
		{`{"last":"yes"}`, schemas.Invalid, "true or false"},
		{`{"timestamp":"noon"}`, schemas.Invalid, "RFC 3339"},
		{`{"timestamp":1714554000000000000,"activity":"H"}`, schemas.Invalid, "--timestamp-unit"},
		{`{"activity":"` + strings.Repeat("é", 513) + `"}`, schemas.TooLarge, "1026 bytes"},
		{`{"activities":{` + many.String() + `"z":1}}`, schemas.TooLarge, "more than 10000"},
		{`{"x":` + strings.Repeat("[", 1000), schemas.TooLarge, "deeper"},
	} {
		if _, err := read(c.record); reasonOf(err) != c.reason || !strings.Contains(err.Error(), c.says) || !utf8.ValidString(err.Error()) {
			t.Errorf("%.60s: got %q, %v", c.record, reasonOf(err), err)
		}
	}
}

func TestSumsNearOneAndNormalize(t *testing.T) {
	for _, record := range []string{`{"activities":{"a":0.49,"b":0.49}}`, `{"activities":{"a":0.51,"b":0.51}}`} {
		if _, err := read(record); err != nil {
			t.Errorf("%s: %v", record, err)
		}
	}
	percent := schemas.Event{Activities: []schemas.Alternative{{"a", 70}, {"b", 30}}}
	if err := (&schemas.Validator{Normalize: true}).Validate(&percent); err != nil {
		t.Error(err)
	}
}

// FuzzDecodeJSON holds the scanner to encoding/json.
func FuzzDecodeJSON(f *testing.F) {
	f.Add([]byte(`{"id":"1","case":7,"timestamp":1714554120000,"activities":{"I":0.6,"O\n":4e-1},"last":true,"x":[{},null]}`))
	f.Add([]byte(`{"timestamp":"2024-05-01T09:00:00Z","activity":"\u00e9"}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		data = bytes.TrimLeft(data, "\ufeff")
		var e schemas.Event
		err := new(schemas.EventDecoder).DecodeJSON(data, &e)
		var fields map[string]json.RawMessage
		valid := json.Unmarshal(data, &fields) == nil && fields != nil
		switch {
		case err != nil && reasonOf(err) == "":
			t.Fatalf("not a rejection: %v", err)
		case reasonOf(err) == schemas.Malformed && valid && utf8.Valid(data) && !strings.Contains(err.Error(), "escape"):
			t.Fatalf("valid JSON is malformed: %v", err)
		case err == nil && !valid && !bytes.Contains(data, []byte("NaN")) && !bytes.Contains(data, []byte("Infinity")):
			t.Fatal("accepted what is not JSON")
		case err != nil || !valid || new(schemas.Validator).Validate(&e) != nil:
			return
		}
		var want map[string]float64
		if json.Unmarshal(fields["activities"], &want) == nil && len(want) > 0 {
			for _, a := range e.Activities {
				if want[a.Activity] != a.Probability {
					t.Fatalf("got %v, want %v", e.Activities, want)
				}
			}
		}
		e.Activity = ""
		if again, err := read(string(e.AppendJSON(nil))); err != nil || !reflect.DeepEqual(again, e) {
			t.Fatalf("%+v came back as %+v, %v", e, again, err)
		}
	})
}

// FuzzDecodeJSONAfterAnother holds a decoder that expects the first record's labels to one that expects none.
func FuzzDecodeJSONAfterAnother(f *testing.F) {
	usual := string(classifierEvent(12).AppendJSON(nil))
	for _, change := range [][]string{{}, {`":`, `": `, `,"`, `, "`}, {"part 5", "part 55"}, {"part 5", `part\"5`}, {"part", "Stück"}, {`,"pick up part 3"`, `,,"pick up part 3"`}, {"}}", ",}}"}, {"0.08", "-0.08"}} {
		changed := strings.NewReplacer(change...).Replace(usual)
		f.Add(usual, changed)
		f.Add(changed, changed)
	}
	f.Add(usual, usual[:len(usual)/2])
	f.Fuzz(func(t *testing.T, first, second string) {
		var d schemas.EventDecoder
		var usual schemas.UsualLabels
		var got, want schemas.Event
		_ = d.DecodeJSONExpecting(&usual, []byte(first), &got)
		err, wantErr := d.DecodeJSONExpecting(&usual, []byte(second), &got), d.DecodeJSON([]byte(second), &want)
		if fmt.Sprint(got, err) != fmt.Sprint(want, wantErr) {
			t.Fatalf("got %v, %v, want %v, %v", got, err, want, wantErr)
		}
	})
}

func TestGoroutinesCanShareAnEventDecoder(t *testing.T) {
	var d schemas.EventDecoder
	var group sync.WaitGroup
	for _, labels := range []int{12, 33} {
		group.Go(func() {
			var got schemas.Event
			want := classifierEvent(labels)
			for range 300 {
				if err := d.DecodeJSON(want.AppendJSON(nil), &got); err != nil || !reflect.DeepEqual(&got, want) {
					t.Errorf("got %v, %v, want %v", got, err, want)
					return
				}
			}
		})
	}
	group.Wait()
}

func classifierEvent(labels int) *schemas.Event {
	e := &schemas.Event{ID: "123456.7", Case: "case-123456", Timestamp: may1}
	for i := range labels {
		e.Activities = append(e.Activities, schemas.Alternative{Activity: "pick up part " + strconv.Itoa(i), Probability: 1 / (float64(labels) + 1e-5*float64(i+1))})
	}
	return e
}

func BenchmarkDecode(b *testing.B) {
	for _, labels := range []int{3, 33} {
		var d schemas.EventDecoder
		var usual schemas.UsualLabels
		var e schemas.Event
		asJSON, asAvro, w := classifierEvent(labels).AppendJSON(nil), classifierEvent(labels).AppendAvro(nil), writer(b, e.AvroSchema())
		for name, decode := range map[string]func() error{
			"json": func() error { return d.DecodeJSONExpecting(&usual, asJSON, &e) },
			"avro": func() error { return d.DecodeAvro(w, asAvro, &e) },
		} {
			b.Run(fmt.Sprint(name, "/", labels), func(b *testing.B) {
				for b.Loop() {
					if err := decode(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
