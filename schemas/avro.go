package schemas

import (
	"encoding/binary"
	"math"
)

// AppendAvro appends the event without framing. A true label beside a
// distribution is left out.
func (e *Event) AppendAvro(dst []byte) []byte {
	dst = avroOptional(avroOptional(dst, e.ID), e.Case)
	if e.Untimed {
		dst = avroLong(dst, 0)
	} else {
		dst = avroLong(avroLong(dst, 1), e.Timestamp)
	}
	if len(e.Activities) == 0 {
		dst = avroOptional(dst, e.Activity)
	} else {
		dst = avroOptional(dst, "")
	}
	dst = avroBlock(dst, len(e.Activities))
	for _, a := range e.Activities {
		dst = avroDouble(avroString(dst, a.Activity), a.Probability)
	}
	return avroBool(avroEnd(dst), e.Last)
}

// AppendAvro appends the ranking without framing.
func (r *TraceRanking) AppendAvro(dst []byte) []byte {
	dst = r.appendWindowAvro(avroString(dst, r.Case))
	dst = avroTimes(avroOptional(dst, r.ClosedBy), r.Replaces)
	dst = avroStrings(avroStrings(dst, r.EventIDs), r.Best)
	return r.appendRanksAvro(avroBool(dst, r.Fallback), false)
}

// AppendAvro appends the ranking without framing.
func (r *LogRanking) AppendAvro(dst []byte) []byte {
	dst = r.appendWindowAvro(dst)
	dst = avroLong(avroLong(avroLong(dst, r.Traces), r.Events), r.ExactRanks)
	return r.appendRanksAvro(dst, true)
}

func (r *Ranking) appendWindowAvro(dst []byte) []byte {
	dst = avroLong(avroLong(dst, r.WindowStart), r.WindowEnd)
	return avroLong(avroBool(dst, r.Final), r.Revision)
}

func (r *Ranking) appendRanksAvro(dst []byte, ofLog bool) []byte {
	dst = avroBlock(dst, len(r.Realizations))
	for i := range r.Realizations {
		dst = r.Realizations[i].appendAvro(dst, ofLog)
	}
	dst = avroDouble(avroDouble(avroEnd(dst), r.Coverage), r.LogCoverage)
	dst = avroDouble(avroDouble(dst, r.MeanDistance), r.Log10Realizations)
	dst = avroBool(avroLong(avroString(dst, r.Model), r.MinDistance), r.CutShort)
	return avroLong(avroLong(dst, r.Page), r.Pages)
}

func (r *Realization) appendAvro(dst []byte, ofLog bool) []byte {
	dst = avroDouble(avroLong(dst, r.Rank), r.Probability)
	dst = avroDouble(avroDouble(dst, r.LogProbability), r.CumulativeProbability)
	dst = avroBlock(dst, len(r.Changes))
	for i := range r.Changes {
		c := &r.Changes[i]
		if ofLog {
			dst = avroString(avroLong(avroString(dst, c.Case), c.WindowStart), c.EventID)
		}
		dst = avroString(avroLong(dst, c.Position), c.Activity)
	}
	if dst = avroEnd(dst); ofLog {
		return dst
	}
	return avroStrings(dst, r.Activities)
}

// AppendAvro appends the alert without framing.
func (a *Alert) AppendAvro(dst []byte) []byte {
	dst = avroTimes(avroLong(avroString(dst, a.Case), a.WindowStart), a.Replaces)
	dst = avroString(avroString(dst, a.Rule), a.State)
	dst = avroBool(avroDouble(avroDouble(dst, a.Probability), a.Upper), a.BestViolates)
	dst = avroOptional(avroString(dst, a.EventID), a.ClosedBy)
	if a.Witness == nil {
		dst = avroLong(dst, 0)
	} else {
		dst = avroDouble(avroStrings(avroLong(dst, 1), a.Witness.Activities), a.Witness.LogProbability)
	}
	return avroString(dst, a.Model)
}

func avroLong[T int | int64 | Time](dst []byte, n T) []byte {
	return binary.AppendVarint(dst, int64(n))
}

func avroDouble(dst []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
}

func avroBool(dst []byte, b bool) []byte {
	if b {
		return append(dst, 1)
	}
	return append(dst, 0)
}

func avroString(dst []byte, s string) []byte { return append(avroLong(dst, len(s)), s...) }

// avroOptional writes an empty string as the null of ["null", "string"].
func avroOptional(dst []byte, s string) []byte {
	if s == "" {
		return avroLong(dst, 0)
	}
	return avroString(avroLong(dst, 1), s)
}

// avroBlock opens an array or a map of n items, and avroEnd closes it.
func avroBlock(dst []byte, n int) []byte {
	if n == 0 {
		return dst
	}
	return avroLong(dst, n)
}

func avroEnd(dst []byte) []byte { return append(dst, 0) }

func avroStrings(dst []byte, values []string) []byte {
	dst = avroBlock(dst, len(values))
	for _, s := range values {
		dst = avroString(dst, s)
	}
	return avroEnd(dst)
}

func avroTimes(dst []byte, values []Time) []byte {
	dst = avroBlock(dst, len(values))
	for _, t := range values {
		dst = avroLong(dst, t)
	}
	return avroEnd(dst)
}
