package pipeline_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/internal/transitions"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// disorderly makes a feed with ties, repeats, and events out of order and late.
func disorderly(seed uint64, events int) []schemas.Event {
	random := rand.New(rand.NewPCG(seed, 0))
	distributions := []string{"H 1", "L 0.7 S 0.3", "S 0.5 L 0.5", "I 0.6 O 0.4", "O 0.7 I 0.2 H 0.1"}
	var feed []schemas.Event
	for i := range events {
		e := event(fmt.Sprint(random.IntN(4)), fmt.Sprint(i), schemas.Time(i-random.IntN(7))*second, distributions[random.IntN(len(distributions))])
		if e.Last = random.IntN(8) == 0; i > 0 && random.IntN(10) == 0 {
			e = feed[max(0, i-1-random.IntN(9))]
		}
		feed = append(feed, e)
	}
	return feed
}

const mixedRules = hospitalRules + "Response[H, O]\nChain Precedence[L, I]\n"

func drawConfig(t *rapid.T) *pipeline.Config {
	config := sessions()
	if rapid.Bool().Draw(t, "hopping") {
		config.Window.Kind, config.Window.Size, config.Window.Slide = window.Hopping, 10*time.Second, 4*time.Second
	}
	if rapid.Bool().Draw(t, "model") {
		var err error
		config.Model, err = dependent.NewModel(&transitions.Weights{Next: map[string]map[string]float64{"L": {"I": 3, "H": 0}, "H": {"H": 0}}, Default: 1}, nil)
		must(t, err)
	}
	config.MinDistance = rapid.IntRange(0, 2).Draw(t, "distance")
	config.LimitWindows(rapid.SampledFrom([]int{5, 1000}).Draw(t, "limit"))
	return withRules(t, config, mixedRules)
}

func alertsByCase(r *rig) []schemas.Alert {
	return slices.SortedStableFunc(slices.Values(r.committed.Alerts), func(a, b schemas.Alert) int { return cmp.Compare(a.Case, b.Case) })
}

func sameResults(t failer, got, want *rig) {
	for name, pair := range map[string][2]any{
		"finals": {got.finals(), want.finals()}, "alerts": {alertsByCase(got), alertsByCase(want)}, "logs": {got.logRankings(), want.logRankings()},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Fatalf("the %s differ:\ngot  %+v\nwant %+v", name, pair[0], pair[1])
		}
	}
}

func TestBatchesAndCrashesChangeNoResult(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config, feed := drawConfig(t), disorderly(rapid.Uint64().Draw(t, "seed"), 70)
		calm, shaken := newRig(t, config), newRig(t, config)
		_ = calm.add(feed...) // rejections are part of the feed
		calm.finish()
		for crashes := 0; shaken.offset < len(feed); {
			_ = shaken.add(feed[shaken.offset])
			if action := rapid.IntRange(0, 7).Draw(t, "action"); action > 4 {
				shaken.commit()
			} else if action == 4 && crashes < 20 {
				crashes++
				shaken.crash()
			}
		}
		shaken.finish()
		sameResults(t, shaken, calm)
		replayAsReader(t, shaken.committed)
	})
}

// replayAsReader applies the documented rules for readers, after which nothing may be left open.
func replayAsReader(t failer, out output) {
	open := map[string]int64{}
	for _, r := range out.Traces {
		for _, start := range append(r.Replaces, r.WindowStart) {
			if open[fmt.Sprint(r.Case, start)] >= r.Revision {
				t.Fatalf("the revision does not rise: %+v", r)
			}
			delete(open, fmt.Sprint(r.Case, start))
		}
		if !r.Final {
			open[fmt.Sprint(r.Case, r.WindowStart)] = r.Revision
		}
	}
	raised := map[string]bool{}
	for _, a := range out.Alerts {
		was := false
		for _, start := range append(a.Replaces, a.WindowStart) {
			was = was || raised[fmt.Sprint(a.Case, start, a.Rule)]
			delete(raised, fmt.Sprint(a.Case, start, a.Rule))
		}
		if a.State == schemas.Raised && was || a.State == schemas.Cleared && !was {
			t.Fatalf("the alert does not change its state: %+v", a)
		}
		if a.State == schemas.Raised {
			raised[fmt.Sprint(a.Case, a.WindowStart, a.Rule)] = true
		}
	}
	if len(open) > 0 || len(raised) > 0 {
		t.Fatalf("a reader is left with %v and %v", open, raised)
	}
}

var record2 = flag.Bool("record-v2", false, "write testdata/v2.json, which must never change once released")

// fixture is a partition's two internal topics, half way through a feed.
type fixture struct {
	Feed  []schemas.Event
	State []stored
	Merge []stored
}

func storedAs(t testing.TB, version int) fixture {
	path := fmt.Sprintf("testdata/v%d.json", version)
	if *record2 && version == 2 {
		f, r := fixture{Feed: disorderly(8, 60)}, newRig(t, withRules(t, sessions(), mixedRules))
		for batch := range slices.Chunk(f.Feed[:42], 6) {
			_ = r.add(batch...)
			r.commit()
		}
		for key, value := range r.state {
			f.State = append(f.State, stored{[]byte(key), value})
		}
		f.Merge = r.committed.Merge
		data, err := json.Marshal(f)
		must(t, cmp.Or(err, os.WriteFile(path, data, 0o644)))
	}
	data, err := os.ReadFile(path)
	must(t, err)
	var f fixture
	must(t, json.Unmarshal(data, &f))
	return f
}

func (f fixture) rig(t testing.TB) *rig {
	r := newRig(t, withRules(t, sessions(), mixedRules))
	for _, record := range f.State {
		r.state[string(record.Key)] = record.Value
	}
	r.committed.Merge = f.Merge
	return r
}

func TestVersion1StateStillOpens(t *testing.T) { expectToOpen(t, storedAs(t, 1)) }
func TestVersion2StateStillOpens(t *testing.T) { expectToOpen(t, storedAs(t, 2)) }

// The first commit after an upgrade adds segments of version 2 to those of version 1.
func TestStateOfMixedVersionsOpens(t *testing.T) {
	f := storedAs(t, 1)
	mixed, fresh := f.rig(t), f.rig(t)
	for _, r := range []*rig{mixed, fresh} {
		r.crash()
		_ = r.add(f.Feed[36:48]...)
		r.commit()
	}
	if _, marked := mixed.state["\x04"]; !marked {
		t.Error("the state does not say that it is of version 2")
	}
	mixed.crash()
	for _, r := range []*rig{mixed, fresh} {
		_ = r.add(f.Feed[36:]...)
		r.finish()
	}
	sameResults(t, mixed, fresh)
}

func expectToOpen(t *testing.T, f fixture) {
	old, fresh := f.rig(t), newRig(t, withRules(t, sessions(), mixedRules))
	if old.crash(); old.offset != 42 || old.Windows() == 0 {
		t.Fatalf("restored %d windows at offset %d", old.Windows(), old.offset)
	}
	_ = fresh.add(f.Feed[:old.offset]...)
	fresh.commit()
	fresh.committed.Traces, fresh.committed.Alerts = nil, nil
	for _, r := range []*rig{old, fresh} {
		_ = r.add(f.Feed[42:]...)
		r.finish()
	}
	sameResults(t, old, fresh)
}

func TestStateOfAnotherVersionIsRefused(t *testing.T) {
	r := storedAs(t, 1).rig(t)
	r.state["\x06\x02\x00\x00"] = []byte{1}
	if err := r.restore(); err == nil || err.Error() != "a record's format is version 3, and this release reads versions 1 to 2" {
		t.Errorf("got %v", err)
	}
}

// FuzzRestore replaces one state record. Whatever is accepted must then work.
func FuzzRestore(f *testing.F) {
	v1 := storedAs(f, 1)
	for _, record := range slices.Concat(v1.State, storedAs(f, 2).State) {
		f.Add(record.Key, record.Value)
	}
	f.Fuzz(func(t *testing.T, key, value []byte) {
		r := v1.rig(t)
		if r.state[string(key)] = value; r.restore() != nil {
			return
		}
		_ = r.add(v1.Feed[30:]...)
		if r.finish(); r.Windows() != 0 {
			t.Fatalf("%d windows stay open", r.Windows())
		}
	})
}
