package offline

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/internal/diverse"
	"github.com/toptrace/toptrace/internal/export"
	"github.com/toptrace/toptrace/internal/logfile"
	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// Ranker ranks a log. A level whose function is nil is not computed.
type Ranker struct {
	Config pipeline.Config
	// Trace is given a record that is valid only during the call.
	Trace func(*schemas.TraceRanking) error
	// Log is given the log's traces too, if KeepTraces is set.
	Log        func(*schemas.LogRanking, []export.Trace) error
	KeepTraces bool
	// Progress, if set, is called after each event.
	Progress func()
	// Warn, if set, hears of traces that were cut short or that the model could not rank.
	Warn func(string)
}

// run is the pipeline's sink for one log.
type run struct {
	*Ranker
	logs map[merge.Window]*logWindow
	err  error
	// The events that a window limit turned away, and why the first was.
	rejected           int
	rejection          error
	limited, fallbacks int
}

type logWindow struct {
	partial     *merge.Partial
	first, last schemas.Time
	traces      []keptTrace
}

type keptTrace struct {
	export.Trace
	events []ranker.Event
	ended  bool
}

// Rank publishes all trace rankings, and then all log rankings. It empties log
// as it goes, to free memory.
func (r Ranker) Rank(ctx context.Context, log *logfile.Log) error {
	if r.Config.Updates = false; r.Trace == nil {
		r.Config.K = 0
	}
	state := &run{Ranker: &r, logs: map[merge.Window]*logWindow{}}
	if err := state.closeTraces(ctx, log); err != nil {
		return err
	}
	for _, id := range slices.SortedFunc(maps.Keys(state.logs), merge.Window.Compare) {
		if err := cmp.Or(ctx.Err(), state.publishLog(id)); err != nil {
			return err
		}
	}
	if r.Warn != nil && state.limited > 0 {
		r.Warn(text.Count(state.limited, "window") + " closed early at a limit, as over Kafka; without window flags there is no limit")
	}
	if r.Warn != nil && state.fallbacks > 0 {
		r.Warn("the model could not rank " + text.Count(state.fallbacks, "trace") + ", ranked as independent instead")
	}
	if state.rejected > 0 {
		return fmt.Errorf("%d events are in no ranking; the first: %w", state.rejected, state.rejection)
	}
	return nil
}

func (r *run) closeTraces(ctx context.Context, log *logfile.Log) error {
	p, err := pipeline.New(&r.Config, r)
	if err != nil {
		return err
	}
	add := func(e *schemas.Event) {
		// A file has no clock, so nothing in it is in the future.
		if err := p.Add(e, schemas.MaxTime); err != nil {
			r.rejected, r.rejection = r.rejected+1, cmp.Or(r.rejection, err)
		}
		if r.err = cmp.Or(r.err, ctx.Err()); r.Progress != nil {
			r.Progress()
		}
	}
	closeAll := func() {
		for r.err == nil && p.CloseAtEnd() {
			r.err = cmp.Or(r.err, ctx.Err())
		}
	}
	if r.Config.Window.Kind != window.Whole {
		for e := range InTimeOrder(log) {
			if add(e); r.err != nil {
				break
			}
		}
		log.Cases = nil
		closeAll()
	}
	for i := 0; i < len(log.Cases) && r.err == nil; i++ {
		for j := 0; j < len(log.Cases[i].Events) && r.err == nil; j++ {
			add(&log.Cases[i].Events[j])
		}
		log.Cases[i] = logfile.Case{}
		closeAll()
	}
	return r.err
}

func (r *run) Trace(ranking *schemas.TraceRanking) {
	if r.err == nil {
		r.err = r.Ranker.Trace(ranking)
	}
}

func (*run) Alert(*schemas.Alert) {}

func (r *run) Closed(id merge.Window, c *pipeline.Closed) {
	if !c.Ended {
		r.limited++
	}
	if c.Fallback {
		r.fallbacks++
	}
	if r.Log == nil {
		return
	}
	w := r.logs[id]
	if w == nil {
		w = &logWindow{partial: merge.NewPartial(r.Config.LogK, r.Config.ModelName()), first: schemas.MaxTime, last: schemas.MinTime}
		r.logs[id] = w
	}
	w.partial.Add(&c.Trace)
	w.first, w.last = min(w.first, c.Start), max(w.last, c.Stored.Time(c.Stored.Len()-1))
	if !r.KeepTraces && r.Config.MinDistance <= 1 {
		return
	}
	kept := keptTrace{Trace: export.Trace{Case: c.Case, WindowStart: c.Start, EventIDs: slices.Clone(c.EventIDs), Best: slices.Clone(c.Best)}, ended: c.Ended}
	for i, e := range c.Events {
		if kept.Timestamps = append(kept.Timestamps, c.Stored.Time(i)); r.Config.MinDistance > 1 {
			kept.events = append(kept.events, slices.Clone(e))
		}
	}
	w.traces = append(w.traces, kept)
}

func (r *run) publishLog(id merge.Window) error {
	w := r.logs[id]
	delete(r.logs, id)
	if id == (merge.Window{}) {
		id = merge.Window{Start: w.first, End: w.last}
	}
	traces := make([]export.Trace, len(w.traces))
	for i := range w.traces {
		traces[i] = w.traces[i].Trace
	}
	ranking := merge.Rank(id, r.Config.LogK, w.partial)
	ranking.Final, ranking.Revision, ranking.MinDistance = true, 1, r.Config.MinDistance
	if r.Config.MinDistance > 1 {
		if err := r.diversify(ranking, w.traces); err != nil {
			return err
		}
	}
	return r.Log(ranking, traces)
}

// diversify replaces a log's ranks with diverse ones.
func (r *run) diversify(ranking *schemas.LogRanking, traces []keptTrace) error {
	// The order of the merge, which settles ties.
	slices.SortFunc(traces, func(a, b keptTrace) int {
		return cmp.Or(strings.Compare(a.Case, b.Case), cmp.Compare(a.WindowStart, b.WindowStart))
	})
	events := make([][]ranker.Event, len(traces))
	var unfinished []int
	for i := range traces {
		if events[i] = traces[i].events; !traces[i].ended {
			unfinished = append(unfinished, i)
		}
	}
	found, err := diverse.Log(r.Config.Model, events, r.Config.LogK, r.Config.MinDistance, unfinished...)
	if err != nil {
		return err
	}
	logBest := ranking.Realizations[0].LogProbability
	ranking.Realizations, ranking.ExactRanks, ranking.CutShort = make([]schemas.Realization, found.Len()), found.Len(), found.CutShort()
	for i := range ranking.Realizations {
		for _, c := range found.AppendChanges(nil, i) {
			t := &traces[c.Trace]
			ranking.Realizations[i].Changes = append(ranking.Realizations[i].Changes,
				schemas.Change{Case: t.Case, WindowStart: t.WindowStart, EventID: t.EventIDs[c.Position], Position: c.Position, Activity: c.Activity})
		}
	}
	merge.Measure(&ranking.Ranking, logBest, found.Loss)
	return nil
}
