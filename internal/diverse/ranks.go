package diverse

import (
	"cmp"
	"math"

	"github.com/toptrace/toptrace/internal/dependent"
)

// Change says that an event of a log takes another activity than in the best
// realization. Trace is an index of the traces given, and Position one of that trace.
type Change struct {
	Trace, Position int
	Activity        string
}

func (c Change) comparePlace(other Change) int {
	return cmp.Or(cmp.Compare(c.Trace, other.Trace), cmp.Compare(c.Position, other.Position))
}

type rank struct {
	loss    int64    // in dependent.CostUnit
	changes []Change // by place
}

// distance counts the events in which two ranks differ.
func distance(a, b []Change) int {
	count := 0
	for len(a) > 0 && len(b) > 0 {
		order := a[0].comparePlace(b[0])
		if order != 0 || a[0].Activity != b[0].Activity {
			count++
		}
		if order <= 0 {
			a = a[1:]
		}
		if order >= 0 {
			b = b[1:]
		}
	}
	return count + len(a) + len(b)
}

// ranks is what the rankings of a trace and of a log share.
type ranks struct {
	kept               []rank
	logBest            float64
	complete, cutShort bool
}

// Len is the number of ranks kept.
func (r *ranks) Len() int { return len(r.kept) }

// Complete reports whether the search showed that no further rank exists.
func (r *ranks) Complete() bool { return r.complete }

// CutShort reports whether the search reached its limit before it had the ranks asked for.
func (r *ranks) CutShort() bool { return r.cutShort }

// LogProbability is the natural logarithm of the probability of rank i, from 0.
func (r *ranks) LogProbability(i int) float64 { return r.logBest - r.Loss(i) }

// Loss is LogProbability(0) − LogProbability(i), free of that subtraction's rounding.
func (r *ranks) Loss(i int) float64 { return float64(r.kept[i].loss) * dependent.CostUnit }

// LogCoverage is the logarithm of the total probability of the ranks kept.
func (r *ranks) LogCoverage() float64 {
	sum := 0.0
	for i := range r.kept {
		sum += math.Exp(-r.Loss(i))
	}
	return min(0, r.logBest+math.Log(sum))
}

// MeanDistance is the mean number of changes over the ranks kept.
func (r *ranks) MeanDistance() float64 {
	total := 0
	for _, k := range r.kept {
		total += len(k.changes)
	}
	return float64(total) / float64(len(r.kept))
}
