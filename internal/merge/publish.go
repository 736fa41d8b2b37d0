package merge

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// Output takes what a Stage produces, for one transaction.
type Output interface {
	Log(*schemas.LogRanking)
	// Merge takes a record for the merge topic. A nil value is a tombstone.
	Merge(key, value []byte)
	// Expired hears of traces that came after their window's retention.
	Expired(w Window, traces int64)
	// Full asks the Stage to stop for now.
	Full() bool
}

const (
	// Provisional revisions of a window are this far apart for each of its ranks.
	spacingPerRank = 200 * time.Microsecond
	// MostRetained is how many final windows are kept, whatever their age.
	MostRetained = 10_000
)

// Publish revises the windows that gained traces or became final, and expires
// old ones. It reports whether nothing is left waiting.
func (s *Stage) Publish(now schemas.Time, out Output) (done bool, err error) {
	frontier, done := s.frontier(), true
	for _, id := range slices.SortedFunc(maps.Keys(s.active), Window.Compare) {
		if out.Full() {
			return false, nil
		}
		w := s.active[id]
		traces, final := w.traces(), id.End < frontier || w.published.expired
		if traces > w.published.traces || traces == w.published.traces && traces > 0 && final && !w.published.final {
			wait := time.Duration(w.ranks) * spacingPerRank
			if !final && now >= w.published.at && now < w.published.at+schemas.Time(wait.Microseconds()) {
				done = false
				continue
			}
			if err := s.revise(id, w, final, now, out); err != nil {
				return false, fmt.Errorf("log window %v: %w", id.Start, err)
			}
		}
		if w.published.final && traces == w.published.traces {
			delete(s.active, id)
			s.nextExpiry = min(s.nextExpiry, s.expiry(w))
			for _, p := range w.parts {
				p.candidates, p.decodedEdition = nil, 0
			}
		}
	}
	s.expire(now, out)
	return done, nil
}

func (s *Stage) revise(id Window, w *logWindow, final bool, now schemas.Time, out Output) error {
	// The clock keeps revisions rising even if the merge topic is lost.
	next := published{max(w.published.revision+1, s.horizon.revision+1, int64(now/1000)), w.traces(), now, final, w.published.expired}
	if next.expired {
		out.Expired(id, next.traces-w.published.traces)
	} else {
		var partials []*Partial
		for _, from := range slices.SortedFunc(maps.Keys(w.parts), origin.compare) {
			p, err := w.parts[from].partial()
			if p == nil {
				return err
			}
			partials = append(partials, p)
		}
		ranking := Rank(id, s.config.K, partials...)
		ranking.Final, ranking.Revision, w.ranks = final, next.revision, len(ranking.Realizations)
		out.Log(ranking)
	}
	w.published = next
	out.Merge(key{kind: kindPublished, window: id}.encode(), next.encode())
	return nil
}

func (o origin) compare(p origin) int {
	return cmp.Or(cmp.Compare(o.partition, p.partition), cmp.Compare(o.serial, p.serial))
}

func (s *Stage) expiry(w *logWindow) schemas.Time {
	return w.published.at + schemas.Time(s.config.Retention.Microseconds())
}

// passed is past the windows that the partitions' own watermarks have left behind.
// One that is final only by a drain may well go on in the next run.
func (s *Stage) passed() schemas.Time {
	least := schemas.Time(math.MaxInt64)
	for _, p := range s.progress {
		if p.Frontier > window.Never {
			least = min(least, p.Frontier)
		}
	}
	return least
}

func (s *Stage) expire(now schemas.Time, out Output) {
	surplus := len(s.windows) - len(s.active) - MostRetained
	if now < s.nextExpiry && surplus <= 0 {
		return
	}
	before, passed := s.horizon, s.passed()
	s.nextExpiry = math.MaxInt64
	for _, id := range slices.SortedFunc(maps.Keys(s.windows), Window.Compare) {
		w := s.windows[id]
		if s.active[id] != nil {
			continue
		}
		if surplus--; surplus >= 0 || now >= s.expiry(w) && id.End < passed {
			s.forget(id, out.Merge)
			s.horizon.through = max(s.horizon.through, id.End)
		} else {
			const recheck = 10_000_000
			s.nextExpiry = min(s.nextExpiry, max(s.expiry(w), now+recheck))
		}
	}
	if s.horizon != before {
		out.Merge(key{kind: kindHorizon}.encode(), s.horizon.encode())
	}
}

func (s *Stage) forget(id Window, write Write) {
	w := s.windows[id]
	for from, p := range w.parts {
		write(key{kindHeader, id, from, 0}.encode(), nil)
		for i := range p.chunks {
			write(key{kindChunk, id, from, i}.encode(), nil)
		}
	}
	write(key{kind: kindPublished, window: id}.encode(), nil)
	s.horizon.revision = max(s.horizon.revision, w.published.revision)
	delete(s.windows, id)
	delete(s.active, id)
}

// Windows is the number of log windows held.
func (s *Stage) Windows() int { return len(s.windows) }

// KeepRevisions writes the one record that an emptied merge topic needs, so that
// later revisions are higher than any so far.
func (s *Stage) KeepRevisions(write Write) {
	highest := s.horizon.revision
	for _, w := range s.windows {
		highest = max(highest, w.published.revision)
	}
	write(key{kind: kindHorizon}.encode(), horizon{math.MinInt64, highest}.encode())
}
