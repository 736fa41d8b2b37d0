package e2e

import (
	"encoding/binary"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hamba/avro/v2"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/test/harness"
)

// registry is a schema registry that counts lookups by id, and can be down.
type registry struct {
	URL               string
	down              atomic.Bool
	lookups, refusals atomic.Int64
}

func startRegistry(t testing.TB) *registry {
	r, fake := new(registry), srfake.NewRegistry().Handler()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if r.down.Load() {
			r.refusals.Add(1)
			http.Error(w, "down", http.StatusServiceUnavailable)
			return
		}
		if strings.HasPrefix(req.URL.Path, "/schemas/ids/") {
			r.lookups.Add(1)
		}
		fake.ServeHTTP(w, req)
	}))
	t.Cleanup(server.Close)
	r.URL = server.URL
	return r
}

func confluent(id int, body []byte) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0}, uint32(id)), body...)
}

// framed registers a schema, and puts its id before a value.
func (r *registry) framed(t testing.TB, schema string, body []byte) []byte {
	t.Helper()
	client, err := sr.NewClient(sr.URLs(r.URL))
	harness.Check(t, err)
	id, err := client.RegisterSchema(harness.Context(t), "events-value", sr.Schema{Schema: schema}, -1, -1)
	harness.Check(t, err)
	return confluent(id, body)
}

func (e event) avro() []byte {
	own := schemas.Event{ID: e.ID, Case: e.Case, Timestamp: schemas.TimeOf(e.Timestamp), Last: e.Last}
	for activity, p := range e.Activities {
		own.Activities = append(own.Activities, schemas.Alternative{Activity: activity, Probability: p})
	}
	return own.AppendAvro(nil)
}

var eventSchema = (*schemas.Event)(nil).AvroSchema()

func TestProcessingWaitsWhileTheRegistryAnswers503(t *testing.T) {
	t.Parallel()
	r, registry := withInput(harness.New(t), 1), startRegistry(t)
	events := hospital("1", morning)
	records := keyed(events...)
	records[1].Value = registry.framed(t, eventSchema, events[1].avro())
	// Were the wait taken for idleness, the window would close on its first event.
	p := r.Run("--registry", registry.URL, "--gap", "300ms", "--grace", "0s", "--idle", "100ms").AwaitReady()
	registry.down.Store(true)
	r.Produce(records...)

	// That takes longer than the processor's patience with a registry at its start.
	p.Await("/readyz to fail", func() bool {
		status, _ := p.Get("/readyz")
		return status == http.StatusServiceUnavailable && registry.refusals.Load() > 8
	})
	expectText(t, p.Log(), "waiting for the schema registry")
	status, _ := p.Get("/healthz")
	expect(t, "/healthz", status, http.StatusOK)
	registry.down.Store(false)
	o := awaitFinal(r, p.AwaitReady())
	expect(t, "final traces", members(o), []string{"1: 1 2 3"})
	expect(t, "rejections", reasons(r), nil)
}

func TestAStopWhileTheRegistryIsDownLosesNothing(t *testing.T) {
	t.Parallel()
	r, registry := withInput(harness.New(t), 1), startRegistry(t)
	events := hospital("1", morning)
	records := keyed(events...)
	records[1].Value = registry.framed(t, eventSchema, events[1].avro())
	p := r.Run("--registry", registry.URL).AwaitReady()
	registry.down.Store(true)
	r.Produce(records...)
	p.AwaitLog("waiting for the schema registry")
	p.Stop()
	expect(t, "the committed offset", r.Committed(), 1)

	registry.down.Store(false)
	r.RunOnce("--registry", registry.URL)
	expect(t, "final traces", members(r.Outcome()), []string{"1: 1 2 3"})
	expect(t, "rejections", reasons(r), nil)
}

func TestAnUnknownSchemaIsRejectedWithoutALookupPerRecord(t *testing.T) {
	t.Parallel()
	r, registry := withInput(harness.New(t), 4), startRegistry(t)
	const unknown = 500
	records := keyed(interleaved(unknown, 1, time.Second)...)
	for _, record := range records {
		record.Value = confluent(4242, []byte("anything"))
	}
	r.Produce(append(records, keyed(hospital("1", morning)...)...)...)
	r.RunOnce("--registry", registry.URL)

	expect(t, "rejections", reasons(r), slices.Repeat([]string{"unknown_schema"}, unknown))
	expectText(t, harness.Header(r.Read(r.Rejected)[0], "toptrace.detail"), "4242")
	if lookups := registry.lookups.Load(); lookups < 2 || lookups > 10 {
		t.Errorf("%d lookups, want a few", lookups)
	}
	expect(t, "final traces", members(r.Outcome()), []string{"1: 1 2 3"})
}

const foreignSchema = `{"type":"record","name":"Detection","namespace":"com.example.vision","fields":[
	{"name":"camera","type":{"type":"record","name":"Camera","fields":[{"name":"tags","type":{"type":"array","items":"string"}}]}},
	{"name":"last","type":["boolean","null"]},
	{"name":"activities","type":{"type":"map","values":"float"}},
	{"name":"timestamp","type":{"type":"long","logicalType":"timestamp-millis"}},
	{"name":"id","type":["string","null"]},
	{"name":"case","type":["null","string"]},
	{"name":"extra","type":{"type":"map","values":"long"}}]}`

// foreign encodes an event with another library than the product's own code.
func foreign(t testing.TB, schema avro.Schema, e event) []byte {
	type camera struct {
		Tags []string `avro:"tags"`
	}
	weights := map[string]float32{}
	for activity, p := range e.Activities {
		weights[activity] = float32(p)
	}
	data, err := avro.Marshal(schema, struct {
		Camera     camera             `avro:"camera"`
		Last       *bool              `avro:"last"`
		Activities map[string]float32 `avro:"activities"`
		Timestamp  time.Time          `avro:"timestamp"`
		ID         *string            `avro:"id"`
		Case       *string            `avro:"case"`
		Extra      map[string]int64   `avro:"extra"`
	}{camera{[]string{"a", "b"}}, &e.Last, weights, e.Timestamp, &e.ID, &e.Case, map[string]int64{"frame": 7}})
	harness.Check(t, err)
	return data
}

func TestAProducersOwnSchemaIsReadInEveryFraming(t *testing.T) {
	t.Parallel()
	r, registry := withInput(harness.New(t), 2), startRegistry(t)
	schema, err := avro.ParseWithCache(foreignSchema, "", new(avro.SchemaCache))
	harness.Check(t, err)
	fingerprint, err := schema.FingerprintUsing(avro.CRC64AvroLE)
	harness.Check(t, err)
	for name, header := range map[string][]byte{
		"confluent": registry.framed(t, foreignSchema, nil), "single-object": append([]byte{0xC3, 0x01}, fingerprint...), "unframed": nil,
	} {
		for _, e := range hospital(name, morning) {
			r.Produce(raw(name, string(header)+string(foreign(t, schema, e))))
		}
	}
	r.Produce(keyed(hospital("json", morning)...)...)
	r.RunOnce("--registry", registry.URL, "--input-format", "avro", "--input-schema", writeFile(t, "detection.avsc", foreignSchema))

	o := r.Outcome()
	expect(t, "final traces", members(o), []string{"confluent: 1 2 3", "json: 1 2 3", "single-object: 1 2 3", "unframed: 1 2 3"})
	for _, trace := range o.Traces {
		expectPaperTable(t, trace)
		expect(t, "the window of "+trace.Case, fmt.Sprint(trace.WindowStart, " ", trace.WindowEnd, " ", trace.ClosedBy), "2024-05-01T09:00:00Z 2024-05-01T09:00:00.002Z last")
	}
}

func TestResultsFollowTheSchemasThatWereRegistered(t *testing.T) {
	t.Parallel()
	r, registry := withInput(harness.New(t), 1), startRegistry(t)
	r.Produce(keyed(hospital("1", morning)...)...)
	r.RunOnce("--registry", registry.URL, "--rules", writeFile(t, "rules.decl", hospitalRules))
	client, err := sr.NewClient(sr.URLs(registry.URL))
	harness.Check(t, err)
	for _, topic := range []string{r.Traces, r.Logs, r.Alerts} {
		registered, err := client.SchemaByVersion(harness.Context(t), topic+"-value", -1)
		harness.Check(t, err)
		schema, err := avro.ParseWithCache(registered.Schema.Schema, "", new(avro.SchemaCache))
		harness.Check(t, err)
		value := r.Read(topic)[0].Value
		expect(t, "the framing on "+topic, value[:5], confluent(registered.ID, nil))
		var fields map[string]any
		harness.Check(t, avro.Unmarshal(schema, value[5:], &fields))
		expect(t, "window_start on "+topic, fields["window_start"], any(morning))
	}
}
