package diverse

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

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
// events, as does a trace that the model cannot rank. Unfinished lists, by
// index, any traces to weigh as open, such as those that a limit closed.
func Log(model *dependent.Model, traces [][]ranker.Event, k, minDistance int, unfinished ...int) (*LogRanking, error) {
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
		open := make([]bool, len(traces))
		for _, i := range unfinished {
			open[i] = true
		}
		for i, trace := range traces {
			p, r := &part{trace: i, model: model, events: trace, unfinished: open[i]}, modelled
			err := r.Reset(trace, !p.unfinished)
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
		parts = dropSpareCopies(parts, k, minDistance)
	}
	s := solver{distance: minDistance}
	s.solve(&result.ranks, parts, k, LogWork)
	return result, nil
}

// dropSpareCopies keeps the last k × minDistance of identical traces, whose ties
// would swamp the search. A rank changes at most minDistance traces that no
// earlier rank changed, and on a tie it takes the later ones.
func dropSpareCopies(parts []*part, k, minDistance int) []*part {
	most := min(k, len(parts)) * min(max(minDistance, 1), len(parts))
	copies := map[[sha256.Size]byte]int{}
	var content []byte
	for i, p := range slices.Backward(parts) {
		content = fmt.Append(content[:0], p.unfinished)
		for _, event := range p.events {
			content = binary.AppendUvarint(content, uint64(len(event)))
			for _, a := range event {
				content = append(binary.AppendUvarint(content, uint64(len(a.Activity))), a.Activity...)
				content = binary.LittleEndian.AppendUint64(content, math.Float64bits(a.Probability))
			}
		}
		key := sha256.Sum256(content)
		if copies[key]++; copies[key] > most {
			parts[i] = nil
		}
	}
	return slices.DeleteFunc(parts, func(p *part) bool { return p == nil })
}
