package python

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/test/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func newRig(t *testing.T) *harness.Rig {
	t.Helper()
	if os.Getenv("TOPTRACE_PYTHON") == "" {
		t.Skip("set TOPTRACE_PYTHON to an interpreter that has examples/python/requirements.txt")
	}
	r := harness.New(t)
	r.CreateTopic(r.Input, 4)
	return r
}

// python runs a script from the module's root, and returns what it printed.
func python(t *testing.T, stdin []byte, script string, args ...string) []byte {
	t.Helper()
	path := filepath.Join(harness.Root(t), script)
	_, err := os.Stat(path) // so that a changed script voids a cached result
	harness.Check(t, err)
	command := exec.CommandContext(harness.Context(t), os.Getenv("TOPTRACE_PYTHON"), append([]string{path}, args...)...)
	var complaints bytes.Buffer
	command.Dir, command.Stdin, command.Stderr = harness.Root(t), bytes.NewReader(stdin), &complaints
	printed, err := command.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", script, strings.Join(args, " "), err, &complaints)
	}
	return printed
}

func TestExamples(t *testing.T) {
	// The two likeliest products of the softmaxes of the example's logits.
	const ranks = `
   1  0.3645  ['admit', 'lab test', 'discharge']
   2  0.2000  ['admit', 'scan', 'discharge']
`
	for format, firstByte := range map[string]byte{"json": '{', "avro": 0} {
		t.Run(format, func(t *testing.T) {
			r := newRig(t)
			flags := []string{"--brokers", r.Brokers}
			if format == "avro" {
				registry := httptest.NewServer(srfake.NewRegistry().Handler())
				defer registry.Close()
				flags = append(flags, "--registry", registry.URL)
			}
			// CRC32 and murmur2 disagree on where some of these go.
			cases := []string{"patient-1", "patient-2", "Zoë"}
			for _, name := range cases {
				python(t, nil, "examples/python/produce.py", append([]string{name, "--topic", r.Input}, flags...)...)
			}
			for _, record := range r.Read(r.Input) {
				if want := kgo.StickyKeyPartitioner(nil).ForTopic(r.Input).Partition(record, 4); int(record.Partition) != want || record.Value[0] != firstByte {
					t.Errorf("case %s is on partition %d as %q, want %s on partition %d", record.Key, record.Partition, record.Value, format, want)
				}
			}
			r.RunOnce(append([]string{"--k", "2"}, flags...)...).Exits(0, "events=9 rejected=0")
			printed := string(python(t, nil, "examples/python/subscribe.py", append([]string{"--count", "3", "--topic", r.Traces}, flags...)...))
			for _, name := range cases {
				if want := fmt.Sprintf("case '%s'%s", name, ranks); !strings.Contains(printed, want) {
					t.Errorf("the subscriber printed\n%swhich lacks\n%s", printed, want)
				}
			}
		})
	}
}

func TestSingleObjectEncoding(t *testing.T) {
	const script = "test/python/single_object.py"
	r := newRig(t)
	event := `{"id":"1","case":"7","timestamp":1714554000000001,"activities":{"L":0.7,"S":0.3},"last":true}`
	good := python(t, []byte(event), script, "encode", "schemas/event.avsc")
	other := bytes.Clone(good)
	other[2]++
	r.Produce(&kgo.Record{Key: []byte("7"), Value: good}, &kgo.Record{Key: []byte("7"), Value: other})
	rules := filepath.Join(t.TempDir(), "rules.decl")
	harness.Check(t, os.WriteFile(rules, []byte("Existence[S]\n"), 0o600))
	r.RunOnce("--output-format", "avro", "--emit", "final", "--rules", rules)

	if rejected := r.Read(r.Rejected); len(rejected) != 1 || !bytes.Equal(rejected[0].Value, other) || harness.Header(rejected[0], "toptrace.reason") != "unknown_schema" {
		t.Errorf("got %d rejected records, want the one with another fingerprint as unknown_schema", len(rejected))
	}
	decode := func(topic, schema string, into any) {
		t.Helper()
		records := r.Read(topic)
		if len(records) == 0 {
			t.Fatalf("%s is empty", topic)
		}
		harness.Check(t, json.Unmarshal(python(t, records[0].Value, script, "decode", "schemas/"+schema), into))
	}
	var trace schemas.TraceRanking
	decode(r.Traces, "trace_ranking.avsc", &trace)
	if trace.Case != "7" || trace.WindowStart != 1714554000000001 || trace.ClosedBy != "last" || len(trace.Realizations) != 2 || !harness.Near(trace.Realizations[1].Probability, 0.3) {
		t.Errorf("the trace ranking is %+v", trace)
	}
	var log schemas.LogRanking
	decode(r.Logs, "log_ranking.avsc", &log)
	if log.Traces != 1 || len(log.Realizations) != 2 || log.Realizations[1].Changes[0].Activity != "S" {
		t.Errorf("the log ranking is %+v", log)
	}
	var alert schemas.Alert
	decode(r.Alerts, "alert.avsc", &alert)
	if alert.State != schemas.Confirmed || !harness.Near(alert.Probability, 0.7) || alert.Witness == nil {
		t.Errorf("the alert is %+v", alert)
	}
}
