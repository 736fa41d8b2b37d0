package dashboard

import (
	"cmp"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/schemas"
)

// heldAlert is the latest state of one rule in one window of a case.
type heldAlert struct {
	*schemas.Alert
	serial  int64
	written schemas.Time
	bytes   int
}

func (a *heldAlert) size() int  { return a.bytes }
func (a *heldAlert) open() bool { return a.ClosedBy == "" }

// hidden reports whether someone who looked only at the best realization would miss the violation.
func (a *heldAlert) hidden() bool { return a.State != schemas.Cleared && !a.BestViolates }

func (a *heldAlert) began(start schemas.Time) bool {
	return a.WindowStart == start || slices.Contains(a.Replaces, start)
}

// replaces follows the rule for traces, for each rule by itself.
func (a *heldAlert) replaces(old *heldAlert) bool {
	if old.open() {
		return a.Rule == old.Rule && a.began(old.WindowStart)
	}
	return a.Rule == old.Rule && a.WindowStart == old.WindowStart && a.EventID == old.EventID
}

func (s *store) addAlert(r *schemas.Alert, written schemas.Time) {
	a := &heldAlert{Alert: r, serial: s.serial, written: written}
	a.bytes = recordBytes + own(&r.Case, &r.Rule, &r.State, &r.EventID, &r.ClosedBy, &r.Model) + sliceBytes(r.Replaces)
	if r.Witness != nil {
		a.bytes += ownAll(r.Witness.Activities)
	}
	others := slices.DeleteFunc(s.alerts.get(r.Case), func(old *heldAlert) bool {
		replaced := a.replaces(old)
		if replaced {
			a.serial = min(a.serial, old.serial)
		}
		return replaced
	})
	alerts, bytes := newest(append(others, a), mostCaseAlerts)
	s.alerts.put(r.Case, alerts, bytes+sliceBytes(alerts))
}

// traceOf returns the alert's trace, or nil. Their topics are read
// independently, so either may know of a moved start before the other.
func (c *heldCase) traceOf(a *heldAlert) *heldTrace {
	if t := c.find(a.WindowStart, a.EventID); t != nil {
		return t
	}
	for _, start := range a.Replaces {
		if t := c.find(start, a.EventID); t != nil && !t.Final {
			return t
		}
	}
	return nil
}

// alertsOf returns a trace's alerts, one for each rule, the most telling first.
func (s *store) alertsOf(c *heldCase, t *heldTrace) []*heldAlert {
	var alerts []*heldAlert
	for _, a := range slices.Backward(s.alerts.get(c.id)) {
		// Two windows that were joined may each have raised the rule.
		sameRule := func(newer *heldAlert) bool { return newer.Rule == a.Rule }
		if (t.began(a.WindowStart) || a.began(t.WindowStart)) && c.traceOf(a) == t && !slices.ContainsFunc(alerts, sameRule) {
			alerts = append(alerts, a)
		}
	}
	slices.SortFunc(alerts, moreTelling)
	return alerts
}

// alertsWithoutTrace returns the alerts of one window; with no start, of the one that alerted last.
func (s *store) alertsWithoutTrace(caseID string, start *schemas.Time) []*heldAlert {
	alerts := slices.Clone(s.alerts.get(caseID))
	if start == nil && len(alerts) > 0 {
		start = &alerts[len(alerts)-1].WindowStart
	}
	alerts = slices.DeleteFunc(alerts, func(a *heldAlert) bool { return !a.began(*start) })
	slices.SortFunc(alerts, moreTelling)
	return alerts
}

func moreTelling(a, b *heldAlert) int {
	group := func(a *heldAlert) int {
		switch {
		case a.hidden():
			return 0
		case a.State != schemas.Cleared:
			return 1
		}
		return 2
	}
	return cmp.Or(cmp.Compare(group(a), group(b)), cmp.Compare(b.Probability, a.Probability), cmp.Compare(a.serial, b.serial))
}

// leadingAlert returns nil if no alert of the trace stands.
func (s *store) leadingAlert(c *heldCase, t *heldTrace) *heldAlert {
	if alerts := s.alertsOf(c, t); len(alerts) > 0 && alerts[0].State != schemas.Cleared {
		return alerts[0]
	}
	return nil
}

type alertItem struct {
	Alert  *schemas.Alert `json:"alert"`
	Hidden bool           `json:"hidden"`
	// Best is the best realization of the witness's events, or nil if that is not known.
	Best      []string     `json:"best"`
	WrittenAt schemas.Time `json:"written_at"`
}

// item takes a trace that may be nil.
func (a *heldAlert) item(t *heldTrace) alertItem {
	item := alertItem{Alert: a.Alert, Hidden: a.hidden(), WrittenAt: a.written}
	if t == nil || a.Witness == nil || a.WindowStart != t.WindowStart {
		return item
	}
	// An open trace may have grown since the alert, and not only at its end.
	n := len(a.Witness.Activities)
	if n == len(t.Best) || a.open() && n > 0 && n < len(t.Best) && t.EventIDs[n-1] == a.EventID {
		item.Best = t.Best[:n]
	}
	return item
}

func (s *store) listAlerts(q query) list[alertItem] {
	s.mu.Lock()
	defer s.mu.Unlock()
	var matched []*heldAlert
	for alerts := range s.alerts.values() {
		if q.search != "" && !strings.Contains(strings.ToLower(alerts[0].Case), q.search) {
			continue
		}
		for _, a := range alerts {
			if (q.state == "" || a.State == q.state) && (q.hidden == nil || a.hidden() == *q.hidden) {
				matched = append(matched, a)
			}
		}
	}
	slices.SortFunc(matched, func(a, b *heldAlert) int { return cmp.Compare(b.serial, a.serial) })
	return listOf(matched, q.limit, func(a *heldAlert) alertItem { return a.item(s.cases.get(a.Case).traceOf(a)) })
}
