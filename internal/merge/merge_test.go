package merge_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/internal/seeded"
	"github.com/toptrace/toptrace/ranker"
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

type record struct{ Key, Value []byte }

// topic is a merge topic with the stage that reads it.
type topic struct {
	t       failer
	config  merge.Config
	stage   *merge.Stage
	records []record
	read    int
	now     schemas.Time
	logs    []*schemas.LogRanking
	expired int64
}

func newTopic(t failer, partitions, k int) *topic {
	m := &topic{t: t, config: merge.Config{Partitions: partitions, K: k, Retention: time.Hour}}
	m.restart(false)
	return m
}

func (m *topic) Log(r *schemas.LogRanking)            { m.logs = append(m.logs, r) }
func (m *topic) Merge(key, value []byte)              { m.records = append(m.records, record{key, value}) }
func (m *topic) Expired(_ merge.Window, traces int64) { m.expired += traces }
func (m *topic) Full() bool                           { return false }

func (m *topic) compact() {
	seen := map[string]bool{}
	slices.Reverse(m.records)
	m.records = slices.DeleteFunc(m.records, func(r record) bool {
		replaced := seen[string(r.Key)]
		seen[string(r.Key)] = true
		return replaced || r.Value == nil
	})
	slices.Reverse(m.records)
}

func (m *topic) restart(compacted bool) {
	if compacted {
		m.compact()
	}
	m.stage, m.read = merge.NewStage(m.config), len(m.records)
	for _, r := range m.records {
		m.stage.Restore(r.Key, r.Value)
	}
	must(m.t, m.stage.Restored())
}

// run reads at most n more records and publishes, a second later.
func (m *topic) run(n int) {
	for ; n > 0 && m.read < len(m.records); n, m.read = n-1, m.read+1 {
		must(m.t, m.stage.Apply(m.records[m.read].Key, m.records[m.read].Value))
	}
	m.now += 1_000_000
	_, err := m.stage.Publish(m.now, m)
	must(m.t, err)
}

const all = math.MaxInt

func (m *topic) newest() *schemas.LogRanking { return m.logs[len(m.logs)-1] }

var hour = merge.Window{Start: 0, End: 3600_000_000}

func trace(t failer, caseID string, events ...ranker.Event) *merge.Trace {
	ranking, err := ranker.TopK(events, 1)
	must(t, err)
	ids := make([]string, len(events))
	for i := range ids {
		ids[i] = fmt.Sprint(caseID, ".", i)
	}
	return &merge.Trace{Case: caseID, EventIDs: ids, Ranking: ranking}
}

func odds(weights ...float64) (e ranker.Event) {
	for i, w := range weights {
		e = append(e, ranker.Alternative{Activity: fmt.Sprint("a", i), Probability: w})
	}
	return e
}

// everyRealization enumerates log-probabilities, highest first.
func everyRealization(events []ranker.Event) []float64 {
	all := []float64{0}
	for _, e := range events {
		var next []float64
		sum := 0.0
		for _, a := range e {
			sum += a.Probability
		}
		for _, a := range e {
			for _, p := range all {
				next = append(next, p+math.Log(a.Probability/sum))
			}
		}
		all = next
	}
	slices.Sort(all)
	slices.Reverse(all)
	return all
}

func TestAnyGroupingEqualsEnumeration(t *testing.T) {
	weight := rapid.OneOf(rapid.SampledFrom([]float64{1, 2, 4}), rapid.Float64Range(0.01, 1))
	event := rapid.Custom(func(t *rapid.T) ranker.Event { return odds(rapid.SliceOfN(weight, 1, 3).Draw(t, "weights")...) })
	rapid.Check(t, func(t *rapid.T) {
		k, traces := rapid.IntRange(1, 60).Draw(t, "k"), rapid.SliceOfN(rapid.SliceOfN(event, 1, 2), 1, 5).Draw(t, "traces")
		m, single := newTopic(t, 3, k), merge.NewPartial(k, "m")
		senders := []*merge.Sender{merge.NewSender(0, k, "m"), merge.NewSender(1, k, "m"), merge.NewSender(2, k, "m")}
		order := rapid.Permutation([]int{0, 1, 2, 3, 4}[:len(traces)]).Draw(t, "order")
		for serial, i := range order {
			p := rapid.IntRange(0, 2).Draw(t, "partition")
			senders[p].Add(hour, trace(t, fmt.Sprint(i), traces[i]...))
			senders[p].Flush(merge.Progress{}, int64(serial+1), m.Merge)
			switch rapid.IntRange(0, 4).Draw(t, "then") {
			case 1:
				senders[p] = merge.NewSender(int32(p), k, "m")
			case 2:
				m.restart(rapid.Bool().Draw(t, "compacted"))
			case 3:
				m.run(rapid.IntRange(1, 4).Draw(t, "records"))
			}
		}
		for _, s := range senders {
			s.Flush(merge.Progress{Release: merge.Drained}, 99, m.Merge)
		}
		m.run(all)

		got, want := m.newest(), everyRealization(slices.Concat(traces...))
		if len(got.Realizations) != min(k, len(want)) || got.ExactRanks != len(got.Realizations) || !got.Final || math.Abs(got.Log10Realizations-math.Log10(float64(len(want)))) > 1e-9 {
			t.Fatalf("got %+v for %d realizations", got, len(want))
		}
		for i, x := range got.Realizations {
			if math.Abs(x.LogProbability-want[i]) > 1e-11 {
				t.Fatalf("rank %d is %v, want %v", i+1, x.LogProbability, want[i])
			}
		}
		for i, events := range traces {
			single.Add(trace(t, fmt.Sprint(i), events...))
		}
		if flat := merge.Rank(hour, k, single); !reflect.DeepEqual(flat.Realizations, got.Realizations) {
			t.Fatalf("in groups %+v\nat once %+v", got.Realizations, flat.Realizations)
		}
	})
}

func TestFinalityLateTracesAndRetention(t *testing.T) {
	m := newTopic(t, 2, 3)
	busy, empty := merge.NewSender(0, 3, "m"), merge.NewSender(1, 3, "m")
	expect := func(published int, traces int64, final bool) {
		t.Helper()
		m.run(all)
		m.restart(true)
		m.run(all)
		if got := m.newest(); len(m.logs) != published || got.Traces != traces || got.Final != final {
			t.Fatalf("%d revisions, the newest %+v", len(m.logs), got)
		}
		if n := len(m.logs); n > 1 && m.logs[n-1].Revision <= m.logs[n-2].Revision {
			t.Fatal("the revision did not rise")
		}
	}
	busy.Add(hour, trace(t, "a", odds(7, 3)))
	busy.Flush(merge.Progress{Frontier: hour.End + 1}, 1, m.Merge)
	expect(1, 1, false)
	empty.Flush(merge.Progress{Frontier: hour.End}, 1, m.Merge)
	expect(1, 1, false)
	empty.Flush(merge.Progress{Release: merge.Drained}, 2, m.Merge)
	expect(1, 1, false)
	empty.Flush(merge.Progress{Frontier: window.Never, Release: merge.Empty}, 3, m.Merge)
	expect(2, 1, true)

	busy.Add(hour, trace(t, "b", odds(6, 4)))
	busy.Flush(merge.Progress{Frontier: hour.End + 1}, 2, m.Merge)
	expect(3, 2, true)

	m.now += hour.End
	if expect(3, 2, true); m.stage.Windows() != 0 || len(m.records) != 3 {
		t.Fatalf("%d windows and %d records outlast the retention", m.stage.Windows(), len(m.records))
	}
	busy.Add(hour, trace(t, "c", odds(1)))
	busy.Flush(merge.Progress{Frontier: hour.End + 1}, 3, m.Merge)
	if expect(3, 2, true); m.expired != 1 {
		t.Errorf("%d traces were counted as expired", m.expired)
	}
}

func TestAWindowThatADrainEndedOutlastsTheRetention(t *testing.T) {
	m := newTopic(t, 1, 3)
	for night := range int64(3) {
		s := merge.NewSender(0, 3, "m")
		s.Add(hour, trace(t, fmt.Sprint(night), odds(7, 3)))
		s.Flush(merge.Progress{Frontier: 5, Release: merge.Drained}, night+1, m.Merge)
		m.run(all)
		m.now += 24 * hour.End
		m.run(all)
	}
	if got := m.newest(); got.Traces != 3 || !got.Final {
		t.Errorf("got %+v", got)
	}
}

func TestRevisionsRiseAcrossAResetWithTheClockSetBack(t *testing.T) {
	m := newTopic(t, 1, 3)
	publish := func(now schemas.Time) int64 {
		s := merge.NewSender(0, 3, "m")
		s.Add(hour, trace(t, "a", odds(7, 3)))
		s.Flush(merge.Progress{}, 1, m.Merge)
		m.now = now
		m.run(all)
		return m.newest().Revision
	}
	before := publish(hour.End)
	m.records = nil
	m.stage.KeepRevisions(m.Merge)
	m.restart(false)
	if after := publish(0); after <= before {
		t.Errorf("revision %d follows %d", after, before)
	}
}

func TestALargePartialTravelsInChunks(t *testing.T) {
	const k = 3000
	m, s := newTopic(t, 1, k), merge.NewSender(0, k, "m")
	for i := range k {
		s.Add(hour, trace(t, strings.Repeat("x", 300)+fmt.Sprint(i), odds(100, 1)))
	}
	s.Flush(merge.Progress{}, 1, m.Merge)
	if m.run(3); len(m.logs) != 0 || len(m.records) < 5 {
		t.Fatalf("%d revisions from a part of %d records", len(m.logs), len(m.records))
	}
	m.run(all)
	// One trace now fills the top, so the chunks of the others must go.
	s.Add(hour, trace(t, "even", slices.Repeat([]ranker.Event{odds(1, 1)}, 12)...))
	s.Flush(merge.Progress{Release: merge.Drained}, 2, m.Merge)
	m.restart(true)
	if m.run(all); m.newest().Traces != k+1 || len(m.newest().Realizations) != k || len(m.records) > 5 {
		t.Errorf("%d traces, %d ranks, %d records", m.newest().Traces, len(m.newest().Realizations), len(m.records))
	}
}

func TestExactRanksAfterLogKWasRaised(t *testing.T) {
	shallow, deep := merge.NewPartial(2, "m"), merge.NewPartial(10, "m")
	shallow.Add(trace(t, "a", odds(5, 4, 3, 2)))
	deep.Add(trace(t, "b", odds(9, 1)))
	if got := merge.Rank(hour, 10, shallow, deep); got.ExactRanks != 2 || len(got.Realizations) != 4 {
		t.Errorf("got %+v", got)
	}
}

var record1 = flag.Bool("record-v1", false, "write testdata/v1.json, which must never change once released")

// version1 has an expired window, and a published one that gained a trace since.
func version1(t testing.TB) []record {
	const path = "testdata/v1.json"
	if *record1 {
		m, s, next := newTopic(t, 1, 4), merge.NewSender(0, 4, "independent"), merge.Window{Start: hour.End, End: 2 * hour.End}
		s.Add(hour, trace(t, "old", odds(1)))
		s.Add(next, trace(t, "a", odds(7, 3)))
		s.Flush(merge.Progress{Frontier: hour.End + 1}, 1, m.Merge)
		m.run(all)
		m.now += hour.End
		m.run(all)
		s.Add(next, trace(t, "b", odds(1), odds(6, 4)))
		s.Flush(merge.Progress{Frontier: next.End + 1}, 2, m.Merge)
		data, err := json.Marshal(m.records)
		must(t, err)
		must(t, os.WriteFile(path, data, 0o644))
	}
	data, err := os.ReadFile(path)
	must(t, err)
	var records []record
	must(t, json.Unmarshal(data, &records))
	return records
}

func TestVersion1TopicStillOpens(t *testing.T) {
	m := newTopic(t, 1, 4)
	m.records = version1(t)
	m.restart(false)
	m.run(all)
	var got []string
	for _, x := range m.newest().Realizations {
		got = append(got, fmt.Sprintf("%.2f %d", x.Probability, len(x.Changes)))
	}
	r := m.newest()
	if len(m.logs) != 1 || !r.Final || r.Revision != 1001 || r.Events != 3 || !slices.Equal(got, []string{"0.42 0", "0.28 1", "0.18 1", "0.12 2"}) ||
		r.Realizations[1].Changes[0] != (schemas.Change{Case: "b", EventID: "b.1", Position: 1, Activity: "a1"}) {
		t.Errorf("got %+v", m.logs[0])
	}
}

func FuzzStage(f *testing.F) {
	v1 := version1(f)
	for _, r := range v1 {
		f.Add(r.Key, r.Value)
	}
	f.Fuzz(func(t *testing.T, key, value []byte) {
		m := newTopic(t, 1, 4)
		for _, r := range append(slices.Clip(v1), record{key, value}) {
			m.stage.Restore(r.Key, r.Value)
		}
		if m.stage.Restored() != nil {
			return
		}
		_, _ = m.stage.Publish(0, m) // damage may also show only here
		for _, r := range m.logs {
			if !json.Valid(r.AppendJSON(nil)) {
				t.Fatalf("published %s", r.AppendJSON(nil))
			}
		}
	})
}
