package diverse

import (
	"errors"
	"fmt"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/ranker"
)

// LogWork limits the steps spent on one log, after its traces are ranked.
const LogWork = 1 << 32

// LogRanking holds the diverse ranks of a log.
type LogRanking struct{ ranks }

// AppendChanges appends how rank i differs from the best, by trace and position.
func (r *LogRanking) AppendChanges(dst []Change, i int) []Change {
	return append(dst, r.kept[i].changes...)
}

// Log finds up to k diverse ranks of closed traces taken together, in the order
// that [ranker.Merge] gives their plain rankings. A nil model means independent
// events, as does a trace that the model cannot rank.
func Log(model *dependent.Model, traces [][]ranker.Event, k, minDistance int) (*LogRanking, error) {
	result := new(LogRanking)
	var parts []*part
	if model == nil {
		var r ranker.Ranking
		for i, trace := range traces {
			if err := r.Reset(trace); err != nil {
				return nil, fmt.Errorf("trace %d: %w", i, err)
			}
			result.logBest += r.LogProbability(0)
		}
		parts = changeable(traces, k, minDistance)
	} else {
		modelled, fallback := model.NewRanking(), independent().NewRanking()
		for i, trace := range traces {
			p, r := &part{trace: i, model: model, events: trace}, modelled
			err := r.Reset(trace, true)
			if errors.Is(err, dependent.ErrNoWeight) || errors.Is(err, dependent.ErrTooLarge) {
				p.model, r = independent(), fallback
				err = r.Reset(trace, true)
			}
			if err != nil {
				return nil, fmt.Errorf("trace %d: %w", i, err)
			}
			result.logBest += r.LogProbability(0)
			if r.Extend(2); r.Len() > 1 {
				p.second, parts = toCost(r.Loss(1)), append(parts, p)
			}
		}
	}
	s := solver{distance: minDistance}
	s.solve(&result.ranks, parts, k, LogWork)
	return result, nil
}
