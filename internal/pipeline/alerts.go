package pipeline

import (
	"slices"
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
	events := p.unpack(w.Events())
	t.raised = slices.DeleteFunc(t.raised, func(r raised) bool {
		_, still := slices.BinarySearch(reached, r.rule)
		if !still {
			p.alert(w, events, raised{r.rule, r.name, p.arriving}, schemas.Cleared, "")
		}
		return !still
	})
	for i, rule := range reached {
		if i == len(t.raised) || t.raised[i].rule != rule {
			t.raised = slices.Insert(t.raised, i, raised{rule, p.config.Rules.Name(rule), strings.Clone(p.arriving)})
			p.alert(w, events, t.raised[i], schemas.Raised, "")
		}
	}
}

func (p *Partition) alertClosed(w *traceWindow, cause window.Cause, closed *Closed) {
	reached := p.reached(w, w.Len(), closed.Ended)
	earlier, lastID := w.State.watch.raised, closed.EventIDs[w.Len()-1]
	for _, r := range earlier {
		if _, still := slices.BinarySearch(reached, r.rule); !still {
			p.alert(w, closed.Events, raised{r.rule, r.name, lastID}, schemas.Cleared, cause)
		}
	}
	for _, rule := range reached {
		about := raised{rule, p.config.Rules.Name(rule), lastID}
		if i := slices.IndexFunc(earlier, func(r raised) bool { return r.rule == rule }); i >= 0 {
			about = earlier[i]
		}
		p.alert(w, closed.Events, about, schemas.Confirmed, cause)
	}
	p.watching.release(w)
}

func (p *Partition) alert(w *traceWindow, events []ranker.Event, about raised, state string, cause window.Cause) {
	s, ended := &p.watching, cause != "" && cause != window.ByLimit
	s.alert = schemas.Alert{
		Case: w.Case(), WindowStart: w.Start(), Replaces: w.Replaces(), Rule: about.name, State: state,
		EventID: about.eventID, ClosedBy: string(cause), Model: p.ranking.modelName,
	}
	if about.rule >= 0 {
		verdict := w.State.watch.monitor.Verdict(about.rule, ended)
		s.alert.Probability, s.alert.Upper, s.alert.BestViolates = verdict.Probability, verdict.Upper, verdict.BestViolates
		if witness, found := s.judge.Witness(events, about.rule, ended); found {
			s.witness = schemas.Witness(witness)
			s.alert.Witness = &s.witness
		}
	}
	p.sink.Alert(&s.alert)
}
