package pipeline

import (
	"slices"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/diverse"
	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// traceRanking is a ranking under any model.
type traceRanking interface {
	merge.Ranking
	Best() []string
}

// ranks is what a record needs of a plain or a diverse ranking.
type ranks interface {
	Len() int
	LogProbability(i int) float64
	Loss(i int) float64
	AppendChanges(dst []ranker.Change, i int) []ranker.Change
}

// rankingStage holds the buffers that rank one trace at a time.
type rankingStage struct {
	independent ranker.Ranking
	modelled    *dependent.Ranking
	modelName   string
	// diverse has a search under the model, and one for traces that fall back.
	diverse [2]*diverse.Ranking

	alternatives ranker.Event
	events       []ranker.Event
	idText       []byte
	ids          []string
	changes      []ranker.Change
	allChanges   []schemas.Change
	expanded     []string
	record       schemas.TraceRanking
	closed       Closed
}

func newRankingStage(config *Config) rankingStage {
	if config.Model == nil {
		return rankingStage{modelName: config.ModelName()}
	}
	return rankingStage{modelled: config.Model.NewRanking(), modelName: config.ModelName()}
}

// unpack returns a window's events, valid until the next call.
func (p *Partition) unpack(stored window.Events) []ranker.Event {
	s, size := &p.ranking, 0
	for i := range stored.Len() {
		size += openPayload(stored.Payload(i)).count
	}
	s.alternatives, s.events = slices.Grow(s.alternatives[:0], size), slices.Grow(s.events[:0], stored.Len())
	for i := range stored.Len() {
		start := len(s.alternatives)
		s.alternatives = p.labels.unpack(s.alternatives, stored.Payload(i))
		s.events = append(s.events, s.alternatives[start:])
	}
	return s.events
}

// eventIDs cuts all the ids from one string.
func (s *rankingStage) eventIDs(stored window.Events) []string {
	s.idText, s.ids = s.idText[:0], slices.Grow(s.ids[:0], stored.Len())
	for i := range stored.Len() {
		s.idText = append(s.idText, stored.ID(i)...)
	}
	text := string(s.idText)
	for i := range stored.Len() {
		size := len(stored.ID(i))
		s.ids, text = append(s.ids, text[:size]), text[size:]
	}
	return s.ids
}

// start ranks under the model, or as independent if there is none or it cannot rank the trace.
func (s *rankingStage) start(events []ranker.Event, ended bool) (r traceRanking, fallback bool) {
	if s.modelled != nil && s.modelled.Reset(events, ended) == nil {
		return s.modelled, false
	}
	if err := s.independent.Reset(events); err != nil {
		panic(err) // events are validated on their way in and on restore
	}
	return &s.independent, s.modelled != nil
}

// rank publishes a window's ranking, which is provisional if there is no cause.
func (p *Partition) rank(w *traceWindow, cause window.Cause) *Closed {
	s, stored := &p.ranking, w.Events()
	events, ended := p.unpack(stored), cause != "" && cause != window.ByLimit
	plain, fallback := s.start(events, ended)
	s.closed = Closed{merge.Trace{Case: w.Case(), Start: w.Start(), EventIDs: s.eventIDs(stored), Ranking: plain}, plain.Best(), events, stored, ended, fallback}
	if p.config.K == 0 {
		return &s.closed
	}

	r := &s.record
	r.Case, r.WindowStart, r.WindowEnd, r.Replaces = w.Case(), w.Start(), w.End(), w.Replaces()
	r.Final, r.ClosedBy, r.Revision = cause != "", string(cause), int64(w.Revision())
	if r.Final {
		r.Revision++
	}
	r.EventIDs, r.Best, r.Log10Realizations = s.ids, plain.Best(), plain.Log10Realizations()
	r.Model, r.Fallback, r.MinDistance = s.modelName, fallback, p.config.MinDistance

	var shown ranks = plain
	if p.config.MinDistance > 1 {
		shown, r.CutShort = p.diverseRanks(events, ended, fallback)
	} else {
		plain.Extend(p.config.K)
	}
	s.fill(shown, p.config.Expand)
	p.sink.Trace(r)
	return &s.closed
}

func (p *Partition) diverseRanks(events []ranker.Event, ended, fallback bool) (shown ranks, cutShort bool) {
	search, model := &p.ranking.diverse[0], p.config.Model
	if fallback {
		search, model = &p.ranking.diverse[1], nil
	}
	if *search == nil {
		*search = diverse.NewRanking(model, p.config.MinDistance)
	}
	if err := (*search).Reset(events, ended); err != nil {
		panic(err) // the plain ranking has just taken the same trace
	}
	(*search).Extend(p.config.K)
	return *search, (*search).CutShort()
}

func (s *rankingStage) fill(shown ranks, expand bool) {
	r := &s.record
	r.Realizations, s.allChanges, s.expanded = slices.Grow(r.Realizations[:0], shown.Len())[:shown.Len()], s.allChanges[:0], s.expanded[:0]
	if expand {
		s.expanded = slices.Grow(s.expanded, shown.Len()*len(r.Best))
	}
	for i := range r.Realizations {
		x, start := &r.Realizations[i], len(s.allChanges)
		s.changes = shown.AppendChanges(s.changes[:0], i)
		for _, c := range s.changes {
			s.allChanges = append(s.allChanges, schemas.Change{Position: c.Position, Activity: c.Activity})
		}
		if x.Changes = s.allChanges[start:]; expand {
			s.expanded = append(s.expanded, r.Best...)
			x.Activities = s.expanded[len(s.expanded)-len(r.Best):]
			for _, c := range s.changes {
				x.Activities[c.Position] = c.Activity
			}
		}
	}
	merge.Measure(&r.Ranking, shown.LogProbability(0), shown.Loss)
}
