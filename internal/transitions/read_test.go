package transitions_test

import (
	"bytes"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/seeded"
	"github.com/toptrace/toptrace/internal/transitions"
)

func TestMain(m *testing.M) { seeded.Main(m) }

type row = map[string]float64

func read(t *testing.T, text string) *transitions.Weights {
	t.Helper()
	w, err := transitions.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestVersion1(t *testing.T) {
	fixture, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	text := strings.ReplaceAll(string(fixture), "\r", "")
	want := &transitions.Weights{
		Start: row{"H": 1}, End: row{"I": 1, "O": 1},
		Next: map[string]row{"H": {"L": 0.5, "S": 0.5}, "L": {"I": 0.9, "O": 0.1}, "S": {"I": 0.2, "O": 0.8}},
	}
	for _, text := range []string{text, strings.Replace(text, `"version": 1,`, "", 1)} {
		if got := read(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("read %+v", got)
		}
	}
	if written, err := want.Encode(); string(written) != text {
		t.Errorf("wrote %s (%v)", written, err)
	}
}

func TestEncodings(t *testing.T) {
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		text, err := e.NewEncoder().String("{\r\n\"next\": {\"prüfen\": {\"🔧\": 2}}}\r\n")
		if err != nil || read(t, text).NextWeight("prüfen", "🔧") != 2 {
			t.Errorf("%v: the pair is lost (%v)", e, err)
		}
	}
}

func TestOmittedFields(t *testing.T) {
	for text, want := range map[string][3]float64{
		`{"next": {}}`:     {1, 0, 1},
		`{"default": 0.5}`: {1, 0.5, 1},
		`{"start": {}, "end": {"b": 1}, "default": 0.5}`: {0.5, 0.5, 0.5},
	} {
		if w := read(t, text); [3]float64{w.StartWeight("a"), w.NextWeight("a", "a"), w.EndWeight("a")} != want {
			t.Errorf("%s: read %+v, want the weights %v", text, w, want)
		}
	}
}

var malformed = map[string]string{
	" \n":                                 "empty",
	"[]":                                  "line 1: the model must be a JSON object",
	"{\n\"default\": 1,\n}":               "line 3: invalid character",
	"{\"default\": 1}\n{}":                "line 2: invalid character",
	`{"default": NaN}`:                    "line 1: invalid character",
	`{"next": {"a": {`:                    "unexpected end",
	"{\n\"next\": {\"a\": {\"b\": -1}}}":  `line 2: next["a"]["b"] is negative`,
	`{"default": -0.5}`:                   "default is negative",
	`{"default": "0.5"}`:                  "default is not a number",
	`{"default": 1e999}`:                  "out of range",
	`{"default": 1e-999}`:                 "out of range",
	`{"next": {"a": 1}}`:                  `next["a"] must be a JSON object`,
	`{"next": {"a": {"b": 1, "b": 2}}}`:   `next["a"] has "b" twice`,
	`{"next": {"": {}}}`:                  "empty label",
	`{"start": {"a": 1}}`:                 "weighs no transition",
	`{"nxt": {}}`:                         `unknown field "nxt"`,
	`{"order": 2, "version": 2}`:          `version "2"`,
	"{\n\"next\": {\"pr\xfcfen\": {}}}\n": "line 2: the text is not valid UTF-8",
}

func TestMalformedModelsAreRefusedWithTheCause(t *testing.T) {
	refused := func(text, want string) {
		if _, err := transitions.Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: %v, want %q", text, err, want)
		}
	}
	for text, want := range malformed {
		refused(text, want)
	}
	var labels strings.Builder
	for i := range transitions.MaxLabels {
		fmt.Fprintf(&labels, `"%d": 1,`, i)
	}
	refused(`{"start": {`+labels.String()+`"one more": 1}}`, "more than 2000 activities")
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(`{"version":1,"start":{"a":1},"next":{"a":{"b":0.5},"b":{}},"end":{},"default":1e-9}`))
	f.Add([]byte("\xff\xfe{\x00}\x00"))
	for text := range malformed {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		w, err := transitions.Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		written, err := w.Encode()
		if err != nil || !reflect.DeepEqual(read(t, string(written)), w) {
			t.Fatalf("%+v was written as %s (%v)", w, written, err)
		}
		if _, err := dependent.NewModel(w, nil); err != nil {
			t.Fatal(err)
		}
	})
}
