package dashboard

import (
	"bytes"
	"slices"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/schemas"
)

// otherReason counts the records that claim a reason which this release does not know.
const otherReason = "other"

type rejection struct {
	*results.Rejection
	WrittenAt schemas.Time `json:"written_at"`
}

func (s *store) addRejected(r *results.Rejection, written schemas.Time) {
	if size := len(r.Value) + len(r.ValueBytes); size > mostExcerpt {
		r.Truncated = max(r.Truncated, size)
	}
	size := recordBytes
	for _, text := range []*string{&r.Reason, &r.Detail, &r.Topic, &r.Key, &r.Value} {
		*text = excerpt(*text)
		size += own(text)
	}
	for _, data := range []*[]byte{&r.KeyBytes, &r.ValueBytes} {
		*data = bytes.Clone((*data)[:min(len(*data), mostExcerpt)])
		size += cap(*data)
	}
	if slices.Contains(schemas.Reasons(), schemas.Reason(r.Reason)) {
		s.reasons[r.Reason]++
	} else {
		s.reasons[otherReason]++
	}
	s.rejected.put(s.serial, &rejection{r, written}, size)
}

func (s *store) listRejected(q query) list[*rejection] {
	s.mu.Lock()
	defer s.mu.Unlock()
	var matched []*rejection
	for r := range s.rejected.values() {
		if q.reason == "" || r.Reason == q.reason {
			matched = append(matched, r)
		}
	}
	return listOf(matched, q.limit, func(r *rejection) *rejection { return r })
}
