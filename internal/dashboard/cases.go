package dashboard

import (
	"cmp"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/schemas"
)

// previewEvents is how much of the best realization a list of cases gives.
const previewEvents = 12

// windowSummary is what lists say of a trace or log ranking.
type windowSummary struct {
	WindowStart schemas.Time `json:"window_start"`
	WindowEnd   schemas.Time `json:"window_end"`
	Final       bool         `json:"final"`
	Revision    int64        `json:"revision"`
	Events      int64        `json:"events"`
	Ranks       int          `json:"ranks"`
	Coverage    float64      `json:"coverage"`
	LogCoverage float64      `json:"log_coverage"`
	WrittenAt   schemas.Time `json:"written_at"`
}

func summarize(r *schemas.Ranking, events int64, ranks int, written schemas.Time) windowSummary {
	return windowSummary{r.WindowStart, r.WindowEnd, r.Final, r.Revision, events, ranks, r.Coverage, r.LogCoverage, written}
}

type traceSummary struct {
	windowSummary
	FirstEventID string `json:"first_event_id"`
}

func (t *heldTrace) summary() traceSummary {
	return traceSummary{summarize(&t.Ranking, int64(len(t.Best)), t.pages.ranks, t.written), t.firstEvent()}
}

// caseSummary describes a case by its latest trace.
type caseSummary struct {
	Case string `json:"case"`
	traceSummary
	Windows     int           `json:"windows"`
	BestPreview []string      `json:"best_preview"`
	Alert       *alertSummary `json:"alert"`
}

type alertSummary struct {
	Rule        string  `json:"rule"`
	State       string  `json:"state"`
	Probability float64 `json:"probability"`
	Upper       float64 `json:"upper"`
	Hidden      bool    `json:"hidden"`
}

func (s *store) listCases(q query) list[caseSummary] {
	s.mu.Lock()
	defer s.mu.Unlock()
	var matched []*heldCase
	for c := range s.cases.values() {
		if !strings.Contains(c.folded, q.search) || q.final != nil && c.latest().Final != *q.final {
			continue
		}
		if q.alerted != nil || q.hidden != nil {
			a := s.leadingAlert(c, c.latest())
			if q.alerted != nil && *q.alerted != (a != nil) || q.hidden != nil && *q.hidden != (a != nil && a.hidden()) {
				continue
			}
		}
		matched = append(matched, c)
	}
	slices.SortFunc(matched, func(a, b *heldCase) int { return cmp.Compare(b.serial, a.serial) })
	// Without this, longer ids that contain the one searched for could crowd it out.
	if i := slices.IndexFunc(matched, func(c *heldCase) bool { return c.folded == q.search }); i > 0 {
		exact := matched[i]
		copy(matched[1:], matched[:i])
		matched[0] = exact
	}
	return listOf(matched, q.limit, func(c *heldCase) caseSummary {
		t := c.latest()
		summary := caseSummary{c.id, t.summary(), len(c.traces), append([]string{}, t.Best[:min(previewEvents, len(t.Best))]...), nil}
		if a := s.leadingAlert(c, t); a != nil {
			summary.Alert = &alertSummary{a.Rule, a.State, a.Probability, a.Upper, a.hidden()}
		}
		return summary
	})
}

type caseDetail struct {
	Case string `json:"case"`
	// Ranking is nil while only alerts are held, as for an open trace under --emit final.
	Ranking   *schemas.TraceRanking `json:"ranking"`
	Ranks     int                   `json:"ranks"`
	RanksHeld int                   `json:"ranks_held"`
	Alerts    []alertItem           `json:"alerts"`
	Windows   []traceSummary        `json:"windows"`
}

// caseDetail returns nil if nothing of the case, or of the window asked for, is held.
func (s *store) caseDetail(q query) *caseDetail {
	s.mu.Lock()
	defer s.mu.Unlock()
	if q.caseID == nil {
		if q.caseID, q.start = s.example(); q.caseID == nil {
			return nil
		}
	}
	detail := &caseDetail{Case: *q.caseID, Alerts: []alertItem{}, Windows: []traceSummary{}}
	c := s.cases.get(detail.Case)
	var t *heldTrace
	if c != nil {
		if t = c.latest(); q.start != nil {
			t = c.find(*q.start, q.eventID)
		}
		for _, t := range c.inOrder() {
			detail.Windows = append(detail.Windows, t.summary())
		}
	}
	var alerts []*heldAlert
	if t != nil {
		ranking := *t.TraceRanking
		ranking.Realizations = t.pages.leading(q.ranks)
		detail.Ranking, detail.Ranks, detail.RanksHeld = &ranking, t.pages.ranks, len(t.pages.kept)
		alerts = s.alertsOf(c, t)
	} else if alerts = s.alertsWithoutTrace(detail.Case, q.start); len(alerts) == 0 {
		return nil
	}
	for _, a := range alerts {
		detail.Alerts = append(detail.Alerts, a.item(t))
	}
	return detail
}

// example picks the trace that explains the product best: one whose best
// realization hides a violation, and of those the shortest.
func (s *store) example() (*string, *schemas.Time) {
	var best *heldTrace
	var bestScore []int64
	for c := range s.cases.values() {
		t := c.latest()
		// Lower is better. The rest is for a feed without alerts.
		score := []int64{2, 0, c.serial}
		if a := s.leadingAlert(c, t); a != nil && a.hidden() {
			score[0], score[1] = 0, int64(len(t.Best))
		} else if t.pages.ranks > 1 {
			score[0] = 1
		}
		if best == nil || slices.Compare(score, bestScore) < 0 {
			best, bestScore = t, slices.Clone(score)
		}
	}
	if best == nil {
		return nil, nil
	}
	return &best.Case, &best.WindowStart
}
