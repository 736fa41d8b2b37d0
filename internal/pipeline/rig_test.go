package pipeline_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/internal/seeded"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

func TestMain(m *testing.M) { seeded.Main(m) }

type failer interface{ Fatalf(string, ...any) }

func must(t failer, err error) {
	if err != nil {
		t.Fatalf("%v", err)
	}
}

const second = schemas.Time(1_000_000)

func sessions() *pipeline.Config {
	return &pipeline.Config{
		Window:    window.Config{Kind: window.Session, Gap: 5 * time.Second, Grace: 3 * time.Second, MaxFuture: time.Hour},
		LogWindow: 20 * time.Second, K: 4, LogK: 6, Updates: true, Threshold: 0.25,
	}
}

const hospitalRules = "Not Succession[L, O]\nNot Succession[S, I]\n"

func withRules(t failer, config *pipeline.Config, text string) *pipeline.Config {
	rules, _, err := compliance.Parse(strings.NewReader(text), compliance.ParseOptions{})
	must(t, err)
	config.Rules, err = pipeline.NewRules(rules, config.Model, compliance.StreamStateLimit)
	must(t, err)
	return config
}

// event reads a distribution such as "L 0.7 S 0.3".
func event(caseID, id string, at schemas.Time, distribution string) schemas.Event {
	e := schemas.Event{Case: caseID, ID: id, Timestamp: at}
	for pair := range slices.Chunk(strings.Fields(distribution), 2) {
		a := schemas.Alternative{Activity: pair[0]}
		if _, err := fmt.Sscan(pair[1], &a.Probability); err != nil {
			panic(err)
		}
		e.Activities = append(e.Activities, a)
	}
	return e
}

func last(e schemas.Event) schemas.Event {
	e.Last = true
	return e
}

// stored is a record of a compacted topic.
type stored struct{ Key, Value []byte }

// output is what a transaction publishes.
type output struct {
	Traces []schemas.TraceRanking
	Alerts []schemas.Alert
	Merge  []stored
}

// rig stands in for Kafka around one partition: only what commit saves outlasts a crash.
type rig struct {
	*pipeline.Partition
	t      failer
	config *pipeline.Config
	logs   *merge.Sender

	state           map[string][]byte
	open, committed output
	// offset counts the events taken in.
	offset int
	now    schemas.Time
}

func newRig(t failer, config *pipeline.Config) *rig {
	r := &rig{t: t, config: config, state: map[string][]byte{}, now: 1 << 50}
	r.crash()
	return r
}

func clone[T any](t failer, record schemas.Record) (copied T) {
	must(t, json.Unmarshal(record.AppendJSON(nil), &copied))
	return copied
}

func (r *rig) Trace(x *schemas.TraceRanking) {
	r.open.Traces = append(r.open.Traces, clone[schemas.TraceRanking](r.t, x))
}
func (r *rig) Alert(a *schemas.Alert) {
	r.open.Alerts = append(r.open.Alerts, clone[schemas.Alert](r.t, a))
}

func (r *rig) Closed(w merge.Window, c *pipeline.Closed) { r.logs.Add(w, &c.Trace) }

func (r *rig) add(events ...schemas.Event) (err error) {
	for _, e := range events {
		err = errors.Join(err, r.Add(&e, r.now))
		for r.offset++; r.CloseDue(); {
		}
	}
	return err
}

func (r *rig) commit() { r.commitWith(merge.Progress{Frontier: r.Frontier()}) }

func (r *rig) commitWith(progress merge.Progress) {
	r.Update(r.now, func() bool { return false })
	head := pipeline.Head{Offset: int64(r.offset), Topic: "events", Partitions: 1, Windows: r.config.Windows()}
	serial := r.Checkpoint(head, func(key, value []byte) {
		if r.state[string(key)] = slices.Clone(value); value == nil {
			delete(r.state, string(key))
		}
	})
	r.logs.Flush(progress, serial, func(key, value []byte) { r.open.Merge = append(r.open.Merge, stored{key, value}) })
	c := &r.committed
	c.Traces, c.Alerts, c.Merge = append(c.Traces, r.open.Traces...), append(c.Alerts, r.open.Alerts...), append(c.Merge, r.open.Merge...)
	r.open = output{}
}

func (r *rig) restore() error {
	var saved pipeline.Stored
	for _, key := range slices.Sorted(maps.Keys(r.state)) {
		saved.Apply([]byte(key), r.state[key])
	}
	head, err := saved.Head()
	if err != nil {
		return err
	}
	if r.open, r.offset = (output{}), 0; head != nil {
		r.offset = int(head.Offset)
	}
	r.logs = merge.NewSender(0, r.config.LogK, r.config.ModelName())
	if r.Partition, err = pipeline.New(r.config, r); err != nil {
		return err
	}
	return r.Restore(&saved)
}

func (r *rig) crash() { must(r.t, r.restore()) }

func (r *rig) finish() {
	for r.CloseAtEnd() {
	}
	r.commitWith(merge.Progress{Release: merge.Drained})
}

func (r *rig) finals() []schemas.TraceRanking {
	finals := slices.DeleteFunc(slices.Clone(r.committed.Traces), func(x schemas.TraceRanking) bool { return !x.Final })
	slices.SortStableFunc(finals, func(a, b schemas.TraceRanking) int { return strings.Compare(a.Case, b.Case) })
	return finals
}

// logRankings runs the merge stage over what was committed.
func (r *rig) logRankings() []*schemas.LogRanking {
	stage, out := merge.NewStage(merge.Config{Partitions: 1, K: r.config.LogK, Retention: time.Hour}), new(logOutput)
	for _, record := range r.committed.Merge {
		stage.Restore(record.Key, record.Value)
	}
	must(r.t, stage.Restored())
	_, err := stage.Publish(r.now, out)
	must(r.t, err)
	return *out
}

type logOutput []*schemas.LogRanking

func (o *logOutput) Log(r *schemas.LogRanking) { *o = append(*o, r) }
func (*logOutput) Merge(_, _ []byte)           {}
func (*logOutput) Expired(merge.Window, int64) {}
func (*logOutput) Full() bool                  { return false }
