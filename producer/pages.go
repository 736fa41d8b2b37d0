package producer

import (
	"math"

	"github.com/toptrace/toptrace/schemas"
)

// Trace adds a trace ranking, keyed by case, in as many pages as it needs.
func (b *Batch) Trace(to Topic, r *schemas.TraceRanking) {
	if b.whole(to, r.Case, r, &r.Ranking) {
		return
	}
	page, blank := *r, schemas.TraceRanking{}
	b.pages(to, r.Case, &page, &page.Ranking, &blank, &blank.Ranking)
}

// Log adds a log ranking, in as many pages as it needs. Its key is the window
// as an ISO 8601 interval.
func (b *Batch) Log(to Topic, r *schemas.LogRanking) {
	key := r.WindowStart.String() + "/" + r.WindowEnd.String()
	if b.whole(to, key, r, &r.Ranking) {
		return
	}
	page, blank := *r, schemas.LogRanking{}
	b.pages(to, key, &page, &page.Ranking, &blank, &blank.Ranking)
}

func (b *Batch) whole(to Topic, key string, record schemas.Record, r *schemas.Ranking) bool {
	const leastPerRank = 3 * 8
	if len(r.Realizations)*leastPerRank > MaxRecordBytes || !b.fits(to, key, record) {
		return false
	}
	b.add(to.Name, keep(b, key), keep(b, b.scratch))
	return true
}

// pages splits page by rank. Ranks are measured inside the blank record, so that
// a long trace's ids are not encoded once for each.
func (b *Batch) pages(to Topic, key string, page schemas.Record, ranking *schemas.Ranking, blank schemas.Record, probe *schemas.Ranking) {
	const separators = 8
	size := func(r schemas.Record) int {
		b.fits(to, key, r)
		return len(b.scratch)
	}
	all := ranking.Realizations
	ranking.Realizations, ranking.Page, ranking.Pages = nil, math.MaxInt32, math.MaxInt32
	room, empty := MaxRecordBytes-len(key)-size(page)-separators, size(blank)

	var split [][]schemas.Realization
	start, used := 0, 0
	for i := 0; i < len(all); i++ {
		probe.Realizations = all[i : i+1]
		need := size(blank) - empty + 1
		if need > room {
			// The limits on a window prevent this, unless flags changed while it was open.
			all, ranking.CutShort = all[:i], true
			break
		}
		if used+need > room {
			split, start, used = append(split, all[start:i]), i, 0
		}
		used += need
	}
	split = append(split, all[start:])

	for i, ranks := range split {
		ranking.Realizations, ranking.Page, ranking.Pages = ranks, i+1, len(split)
		size(page)
		b.add(to.Name, keep(b, key), keep(b, b.scratch))
	}
}
