package pipeline

import (
	"slices"
	"sort"
	"strings"

	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// reached returns the rules that are at or above the threshold.
func (p *Partition) reached(w *traceWindow, kept int, ended bool) []int {
	s := &p.watching
	if t := s.watchOf(w); p.config.Rules != nil {
		p.follow(t, w.Events(), kept)
		s.reached = t.monitor.AppendReached(s.reached[:0], p.config.Threshold, ended)
	}
	return s.reached
}

// alertOpen runs after every event, so how events were batched cannot matter.
func (p *Partition) alertOpen(w *traceWindow, kept int) {
	reached := p.reached(w, kept, false)
	t := w.State.watch
	if slices.EqualFunc(t.raised, reached, func(r raised, rule int) bool { return r.rule == rule }) {
		return
	}
	p.watching.prepare(p.unpack(w.Events()))
	defer p.watching.prepare(nil)
	t.clearOthers(reached, func(r raised) { p.alert(w, r.tippedBy(p.arriving), schemas.Cleared, "") })
	eventID := strings.Clone(p.arriving)
	for _, rule := range reached {
		if i, found := t.find(rule); !found {
			t.raised = slices.Insert(t.raised, i, raised{rule, p.config.Rules.Name(rule), eventID, w.Start()})
			p.alert(w, t.raised[i], schemas.Raised, "")
		}
	}
}

func (p *Partition) alertClosed(w *traceWindow, cause window.Cause, closed *Closed) {
	reached := p.reached(w, w.Len(), closed.Ended)
	t, lastID := w.State.watch, closed.EventIDs[w.Len()-1]
	if len(reached)+len(t.raised) > 0 {
		p.watching.prepare(closed.Events)
		defer p.watching.prepare(nil)
	}
	t.clearOthers(reached, func(r raised) { p.alert(w, r.tippedBy(lastID), schemas.Cleared, cause) })
	for _, rule := range reached {
		about := raised{rule: rule, name: p.config.Rules.Name(rule), eventID: lastID}
		if i, found := t.find(rule); found {
			about = t.raised[i]
		}
		p.alert(w, about, schemas.Confirmed, cause)
	}
	p.watching.release(w)
}

func (r raised) tippedBy(eventID string) raised {
	r.eventID = eventID
	return r
}

func (t *watch) find(rule int) (int, bool) {
	i := sort.Search(len(t.raised), func(i int) bool { return t.raised[i].rule >= rule })
	return i, i < len(t.raised) && t.raised[i].rule == rule
}

// clearOthers drops the alerts of the rules that are not reached, and reports each rule once.
func (t *watch) clearOthers(reached []int, cleared func(raised)) {
	previous := ""
	t.raised = slices.DeleteFunc(t.raised, func(r raised) bool {
		for len(reached) > 0 && reached[0] < r.rule {
			reached = reached[1:]
		}
		still := len(reached) > 0 && reached[0] == r.rule
		if !still && r.name != previous {
			cleared(r)
		}
		previous = r.name
		return !still
	})
}

// prepare names the trace that the next alerts are about. There is no judge if the
// rules were taken away at a restart, and then alerts are only cleared.
func (s *watchStage) prepare(events []ranker.Event) {
	if s.judge != nil {
		s.judge.Prepare(events)
	}
}

func (p *Partition) alert(w *traceWindow, about raised, state string, cause window.Cause) {
	s, ended := &p.watching, cause != "" && cause != window.ByLimit
	s.alert = schemas.Alert{
		Case: w.Case(), WindowStart: w.Start(), Replaces: w.Replaces(), Rule: about.name, State: state,
		EventID: about.eventID, ClosedBy: string(cause), Model: p.ranking.modelName,
	}
	if about.rule >= 0 {
		verdict := w.State.watch.monitor.Verdict(about.rule, ended)
		s.alert.Probability, s.alert.Upper, s.alert.BestViolates = verdict.Probability, verdict.Upper, verdict.BestViolates
		if witness, found := s.judge.PreparedWitness(about.rule, ended); found {
			s.witness = schemas.Witness(witness)
			s.alert.Witness = &s.witness
		}
	}
	p.sink.Alert(&s.alert)
}
