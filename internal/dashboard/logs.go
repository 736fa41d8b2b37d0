package dashboard

import (
	"cmp"
	"slices"

	"github.com/toptrace/toptrace/schemas"
)

type heldLog struct {
	*schemas.LogRanking
	pages   pages
	written schemas.Time
}

func (s *store) addLog(r *schemas.LogRanking, written schemas.Time) {
	var l heldLog
	switch old := s.logs.get(r.WindowStart); {
	case r.Page <= 1 && (old == nil || r.Revision >= old.Revision):
		own(&r.Model)
		l = heldLog{r, pages{}.with(&r.Ranking), written}
	case r.Page > 1 && old != nil && old.pages.follows(&old.Ranking, &r.Ranking):
		l = heldLog{old.LogRanking, old.pages.with(&r.Ranking), written}
	default:
		return
	}
	s.logs.put(l.WindowStart, &l, recordBytes+len(l.Model)+l.pages.bytes)
}

type logSummary struct {
	windowSummary
	Traces int64 `json:"traces"`
}

func startsLater(a, b *heldLog) int { return cmp.Compare(b.WindowStart, a.WindowStart) }

func (s *store) listLogs(q query) list[logSummary] {
	s.mu.Lock()
	defer s.mu.Unlock()
	matched := slices.DeleteFunc(slices.SortedFunc(s.logs.values(), startsLater), func(l *heldLog) bool { return q.final != nil && l.Final != *q.final })
	return listOf(matched, q.limit, func(l *heldLog) logSummary {
		return logSummary{summarize(&l.Ranking, l.Events, l.pages.ranks, l.written), l.Traces}
	})
}

type logDetail struct {
	Ranking   schemas.LogRanking `json:"ranking"`
	Ranks     int                `json:"ranks"`
	RanksHeld int                `json:"ranks_held"`
	// Best has rank 1's activity for each changed event whose trace is held.
	Best []eventActivity `json:"best"`
}

type eventActivity struct {
	Case        string       `json:"case"`
	WindowStart schemas.Time `json:"window_start"`
	EventID     string       `json:"event_id"`
	Position    int          `json:"position"`
	Activity    string       `json:"activity"`
}

// logDetail returns nil if the window is not held. With no start it gives the latest.
func (s *store) logDetail(q query) *logDetail {
	s.mu.Lock()
	defer s.mu.Unlock()
	var l *heldLog
	if q.start != nil {
		l = s.logs.get(*q.start)
	} else if all := slices.Collect(s.logs.values()); len(all) > 0 {
		l = slices.MinFunc(all, startsLater)
	}
	if l == nil {
		return nil
	}
	detail := &logDetail{*l.LogRanking, l.pages.ranks, len(l.pages.kept), []eventActivity{}}
	detail.Ranking.Realizations = l.pages.leading(q.ranks)
	seen := map[eventActivity]bool{}
	for _, rank := range detail.Ranking.Realizations {
		for _, c := range rank.Changes {
			event := eventActivity{Case: c.Case, WindowStart: c.WindowStart, EventID: c.EventID, Position: c.Position}
			if seen[event] {
				continue
			}
			seen[event] = true
			t := s.cases.get(c.Case).find(c.WindowStart, c.EventID)
			if t != nil && t.Final && c.Position >= 0 && c.Position < len(t.Best) && t.EventIDs[c.Position] == c.EventID {
				event.Activity = t.Best[c.Position]
				detail.Best = append(detail.Best, event)
			}
		}
	}
	return detail
}
