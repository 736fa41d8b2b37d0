package logfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/alecthomas/kong"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/schemas"
)

var clinicFiles = []string{"column-per-activity.csv", "row-per-alternative.csv", "distribution-in-cell.csv", "clinic.xes"}

const clinic = "anna: Triage X-ray=0.7|Échographie=0.3 Admit=0.6|Discharge=0.4; " +
	"ben: Triage=0.95|X-ray=0.05 Triage=0.1|X-ray=0.25|Échographie=0.65 Admit=0.15|Discharge=0.85"

func encoded(enc encoding.Encoding) func(string) string {
	return func(text string) string {
		out, _ := enc.NewEncoder().String(text)
		return out
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	var scenarios []scenario
	for _, file := range clinicFiles {
		text := example(t, file)
		for name, save := range map[string]func(string) string{
			"clean": strings.Clone, "gzip": gzipped, "mark": encoded(unicode.UTF8BOM), "UTF-16": utf16,
			"unmarked UTF-16": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
			"UTF-32":          encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
			"CRLF":            strings.NewReplacer("\n", "\r\n").Replace,
			"CR":              strings.NewReplacer("\n", "\r").Replace,
			"blank lines":     func(s string) string { return "\n\n" + s + "\n \n\x1a" },
			"gzipped UTF-16":  func(s string) string { return gzipped(utf16(s)) },
			"two gzip parts":  func(s string) string { return gzipped(s[:100]) + gzipped(s[100:]) },
		} {
			scenarios = append(scenarios, scenario{name: file + " " + name, input: save(text), want: clinic, ids: "1 2 3",
				times: "2024-05-13T09:00:00Z 2024-05-13T09:20:00Z 2024-05-13T10:15:00Z"})
		}
		scenarios = append(scenarios, scenario{name: file + " named", input: encoded(charmap.Macintosh)(text), opts: Options{Encoding: "macintosh"}, want: clinic})
	}
	run(t, append(scenarios, []scenario{
		{name: "Windows-1252", input: encoded(charmap.Windows1252)(example(t, clinicFiles[1])), want: clinic, warns: []string{"line 6 is not UTF-8"}},
		{name: "Windows-1252 that is UTF-8 by chance", input: "case,t,activity\n1,1,\x84Fu\xdf\x93\n", want: "1: „Fuß“", warns: []string{"--encoding"}},
		{name: "UTF-8, then not", input: "case,t,activity\n1,1,é\n1,2,\xe9\n", fails: "line 3…--encoding"},
		{name: "not UTF-8, then UTF-8", input: "case,t,activity\n1,1,\xe9\n1,2,é\n", fails: "line 3…--encoding"},
		{name: "a workbook", input: "PK\x03\x04rest", fails: "save the sheet as CSV"},
		{name: "empty", input: "", fails: "standard input: there are no events"},
	}...))
}

func TestNoCutOffFilePassesAsWhole(t *testing.T) {
	for name, whole := range map[string]string{
		"gzip":  gzipped(example(t, "row-per-alternative.csv")),
		"XML":   strings.TrimSpace(example(t, "clinic.xes")),
		"array": "[" + strings.ReplaceAll(strings.TrimSpace(example(t, "hospital.jsonl")), "\n", ",") + "]",
	} {
		for n := range len(whole) {
			_, _, err := readString(whole[:n], Options{})
			if err == nil || n > 50 && !strings.Contains(err.Error(), "cut off") && !strings.Contains(err.Error(), "line ") {
				t.Fatalf("%s cut to %d of %d bytes: %v", name, n, len(whole), err)
			}
		}
	}
}

func TestReadFaultsAreReported(t *testing.T) {
	fault := errors.New("the disk failed")
	for _, file := range append(clinicFiles, "hospital.jsonl") {
		_, err := Read("-", io.MultiReader(strings.NewReader(example(t, file)), iotest.ErrReader(fault)), Options{})
		if !errors.Is(err, fault) {
			t.Errorf("%s: %v", file, err)
		}
	}
	if _, err := Read("missing.csv", nil, Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Error(err)
	}
}

func TestProgressSeesTheRawBytes(t *testing.T) {
	text := example(t, "clinic.xes")
	for path, want := range map[string]int64{"../../examples/clinic.xes": int64(len(text)), "-": -1} {
		var seen bytes.Buffer
		var size int64
		_, err := Read(path, iotest.OneByteReader(strings.NewReader(text)), Options{Progress: func(raw io.Reader, n int64) io.Reader {
			size = n
			return io.TeeReader(raw, &seen)
		}})
		if err != nil || size != want || seen.String() != text {
			t.Errorf("%s: size %d, %d bytes seen, error %v", path, size, seen.Len(), err)
		}
	}
}

func TestOptionsAreFlags(t *testing.T) {
	var opts Options
	if _, err := kong.Must(&opts).Parse([]string{"--id-column=nr", "--date-order=mdy", "--activity-columns=L,S", "--delimiter=tab", "--timezone=UTC+2"}); err != nil {
		t.Fatal(err)
	}
	run(t, []scenario{{input: "case\tnr\ttime\tL\tS\n1\tx\t05/01/2011\t0.7\t0.3\n", opts: opts, want: "1: L=0.7|S=0.3", ids: "x", times: "2011-04-30T22:00:00Z"}})
}

// Whatever the format, a log is its events grouped by case and stably sorted.
func TestEveryFormatGivesTheSameLog(t *testing.T) {
	name := rapid.StringMatching(`[a-c7é"',;<&|]([a-c "',;{}\n]{0,3}[a-c])?`)
	rapid.Check(t, func(t *rapid.T) {
		cases := rapid.SliceOfNDistinct(name, 1, 4, rapid.ID).Draw(t, "cases")
		labels := rapid.SliceOfNDistinct(name, 3, 3, rapid.ID).Draw(t, "labels")
		var events []schemas.Event
		var want []Case
		for i := range rapid.IntRange(1, 40).Draw(t, "events") {
			e := schemas.Event{
				ID: "e" + strconv.Itoa(i), Case: rapid.SampledFrom(cases).Draw(t, "case"),
				Timestamp: schemas.Time(rapid.Int64Range(-3, 3).Draw(t, "time")) * 1000_001,
			}
			for j, p := range rapid.Permutation([]float64{0.7, 0.3, 1e-35}).Draw(t, "probabilities") {
				e.Activities = append(e.Activities, schemas.Alternative{Activity: labels[j], Probability: p})
			}
			at := slices.IndexFunc(want, func(c Case) bool { return c.ID == e.Case })
			if at < 0 {
				at, want = len(want), append(want, Case{ID: e.Case})
			}
			events, want[at].Events = append(events, e), append(want[at].Events, e)
		}
		for _, c := range want {
			slices.SortStableFunc(c.Events, func(a, b schemas.Event) int { return cmp.Compare(a.Timestamp, b.Timestamp) })
		}
		for _, format := range formats {
			var file bytes.Buffer
			format.write(&file, slices.Values(events))
			log, _, err := readString(file.String(), Options{})
			if err != nil || !reflect.DeepEqual(log.Cases, want) {
				t.Fatalf("%s: %v\n%s\ngot  %s\nwant %v", format.name, err, &file, fmt.Sprint(log), want)
			}
		}
	})
}
