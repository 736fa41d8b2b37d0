package dashboard

import (
	"runtime"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/schemas"
)

func TestAShelfKeepsTheLatestThatFit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newShelf[int, int](3000)
		for range rapid.IntRange(1, 60).Draw(t, "puts") {
			key, size := rapid.IntRange(0, 9).Draw(t, "key"), rapid.IntRange(1, 4000).Draw(t, "size")
			s.put(key, size, size)
			held, sum := 0, 0
			for size := range s.values() {
				held, sum = held+1, sum+size
			}
			if s.get(key) != size || held != len(s.index) || sum > s.bytes || s.bytes > s.budget && held > 1 {
				t.Fatalf("holds %d values of %d bytes, and counts %d of %d", held, sum, len(s.index), s.bytes)
			}
		}
	})
}

func liveHeap() int {
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

// The budgets mean something only if the estimates are not below what the runtime finds.
func TestEstimatesCoverTheHeap(t *testing.T) {
	for name, record := range map[string]func(id string, start schemas.Time) any{
		"small traces": func(id string, _ schemas.Time) any { return final(id, 1, "abc") },
		"labels cut from a large block": func(id string, _ schemas.Time) any {
			r := final(id, 1, "a")
			r.Best[0] = strings.Repeat("x", 10_000)[:3]
			return r
		},
		"expanded ranks": func(id string, _ schemas.Time) any {
			r := final(id, 1, "a")
			r.Realizations[0].Activities = make([]string, 500)
			return r
		},
		"logs":   func(_ string, start schemas.Time) any { return logPage(start, 1, 1, ranks(1, 100)) },
		"alerts": func(id string, _ schemas.Time) any { return alert(id, 1, "R", schemas.Raised) },
		"rejected": func(string, schemas.Time) any {
			return &results.Rejection{Value: strings.Repeat("x", 10_000), KeyBytes: make([]byte, 10_000)}
		},
	} {
		d := empty()
		before := liveHeap()
		for i := range 3000 {
			d.feed(record(strconv.Itoa(i), schemas.Time(i)))
		}
		if real, estimate := liveHeap()-before, d.store.heldBytes(); real > estimate*11/10 {
			t.Errorf("%s take %d bytes, and are counted as %d", name, real, estimate)
		}
	}
}

func TestOneEndlessCaseLeavesRoomForOthers(t *testing.T) {
	d := empty().feed(final("other", 1, "a"), alert("other", 1, "R", schemas.Confirmed))
	for i := range schemas.Time(1200) {
		r := final("endless", i, "a")
		r.Best[0] = strings.Repeat("x", 20_000)
		d.feed(r, alert("endless", i, "R", schemas.Confirmed))
	}
	d.expect(t, "cases", "items.windows", "[100 1]")
	d.expect(t, "alerts?q=endless", "matched", "1000")
	d.expect(t, "alerts?q=other", "matched", "1")
}

func TestRejectedRecordsAreCutAndCounted(t *testing.T) {
	d := empty()
	for i := range 1000 {
		d.feed(&results.Rejection{Reason: "made up " + strconv.Itoa(i), Value: strings.Repeat("x", 3000)})
	}
	long := &results.Rejection{Reason: "late", Value: strings.Repeat("€", 1000)}
	d.feed(long)
	if len(long.Value) != 2046 || !utf8.ValidString(long.Value) || d.store.heldBytes() > rejectedBudget {
		t.Errorf("kept %d bytes of the value, and %d in all", len(long.Value), d.store.heldBytes())
	}
	d.expect(t, "rejected?reason=late", "items.truncated", "[3000]")
	d.expect(t, "status", "rejected_by_reason.other", "1000")
	d.expect(t, "status", "rejected_by_reason.late", "1")
}
