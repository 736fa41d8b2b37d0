package dashboard

import (
	"slices"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/toptrace/toptrace/schemas"
)

// The limits on memory. docs/dashboard.md states them.
const (
	casesBudget    = 20 << 20
	alertsBudget   = 6 << 20
	logsBudget     = 6 << 20
	rejectedBudget = 1 << 20

	mostRanks     = 1000
	mostRankBytes = 2 << 20
	// A case's traces, and its alerts, each have these limits, so that one endless case leaves room for others.
	mostCaseBytes   = 4 << 20
	mostCaseWindows = 100
	mostCaseAlerts  = 1000
	// mostExcerpt is for each part of a rejected record.
	mostExcerpt = 2048

	// recordBytes covers the fixed part of a held record.
	recordBytes = 384
)

// own gives strings their own memory and returns its size. A decoder cuts them
// from larger blocks, which would otherwise be held but not counted.
func own(texts ...*string) (bytes int) {
	for _, s := range texts {
		*s = strings.Clone(*s)
		bytes += len(*s) + len(*s)/8 + 8 // the allocator rounds up
	}
	return bytes
}

func ownAll(texts []string) int {
	bytes := sliceBytes(texts)
	for i := range texts {
		bytes += own(&texts[i])
	}
	return bytes
}

func sliceBytes[T any](s []T) int {
	var element T
	return cap(s) * int(unsafe.Sizeof(element))
}

// pages gathers the leading ranks of a ranking. It is copied, not changed, when a page is added.
type pages struct {
	kept []schemas.Realization
	// ranks counts also those that were not kept.
	ranks, lastPage, bytes int
}

// follows reports whether r is the next page of the ranking held.
func (p pages) follows(held, r *schemas.Ranking) bool {
	return r.Page == p.lastPage+1 && r.WindowStart == held.WindowStart && r.Revision == held.Revision && r.Final == held.Final
}

// with takes the ranks out of r, and leaves it describing a ranking of one page.
func (p pages) with(r *schemas.Ranking) pages {
	if len(p.kept) == p.ranks {
		n := 0
		for ; n < len(r.Realizations) && p.ranks+n < mostRanks && p.bytes < mostRankBytes; n++ {
			rank := &r.Realizations[n]
			rank.Activities = nil // best and the changes say the same
			p.bytes += int(unsafe.Sizeof(*rank)) + sliceBytes(rank.Changes)
			for i := range rank.Changes {
				c := &rank.Changes[i]
				p.bytes += own(&c.Case, &c.EventID, &c.Activity)
			}
		}
		p.kept = slices.Concat(p.kept, r.Realizations[:n])
	}
	p.ranks, p.lastPage = p.ranks+len(r.Realizations), r.Page
	r.Realizations, r.Page, r.Pages = nil, 1, 1
	return p
}

func (p pages) leading(n int) []schemas.Realization { return p.kept[:min(n, len(p.kept))] }

// newest drops items from the front until they fit a case's limits, and returns their size. The last one always stays.
func newest[T interface{ size() int }](items []T, most int) (kept []T, bytes int) {
	for i, item := range slices.Backward(items) {
		if i < len(items)-1 && (len(items)-i > most || bytes+item.size() > mostCaseBytes) {
			return slices.Delete(items, 0, i+1), bytes
		}
		bytes += item.size()
	}
	return items, bytes
}

// excerpt cuts text between characters.
func excerpt(s string) string {
	if len(s) <= mostExcerpt {
		return s
	}
	end := mostExcerpt
	for end > mostExcerpt-utf8.UTFMax && !utf8.RuneStart(s[end]) {
		end--
	}
	return s[:end]
}
