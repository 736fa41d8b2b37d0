package schemas

// AppendJSON appends the event as one JSON object. A true label beside a
// distribution is left out.
func (e *Event) AppendJSON(dst []byte) []byte {
	dst = jsonOptional(dst, `{"id":`, e.ID)
	dst = jsonOptional(dst, `,"case":`, e.Case)
	if !e.Untimed {
		dst = jsonTime(dst, `,"timestamp":`, e.Timestamp)
	}
	if len(e.Activities) == 0 {
		dst = jsonString(dst, `,"activity":`, e.Activity)
	} else {
		dst = append(dst, `,"activities":{`...)
		for i, a := range e.Activities {
			dst = jsonFloat(jsonString(dst, comma(i), a.Activity), ":", a.Probability)
		}
		dst = append(dst, '}')
	}
	if e.Last {
		dst = append(dst, `,"last":true`...)
	}
	return append(dst, '}')
}

// AppendJSON appends the ranking as one JSON object.
func (r *TraceRanking) AppendJSON(dst []byte) []byte {
	dst = jsonString(dst, `{"case":`, r.Case)
	dst = r.appendWindowJSON(append(dst, ','))
	dst = jsonOptional(dst, `,"closed_by":`, r.ClosedBy)
	dst = jsonTimes(dst, `,"replaces":`, r.Replaces)
	dst = jsonStrings(dst, `,"event_ids":`, r.EventIDs)
	dst = jsonStrings(dst, `,"best":`, r.Best)
	dst = jsonBool(dst, `,"fallback":`, r.Fallback)
	return append(r.appendRanksJSON(dst, false), '}')
}

// AppendJSON appends the ranking as one JSON object.
func (r *LogRanking) AppendJSON(dst []byte) []byte {
	dst = r.appendWindowJSON(append(dst, '{'))
	dst = jsonInt(dst, `,"traces":`, r.Traces)
	dst = jsonInt(dst, `,"events":`, r.Events)
	dst = jsonInt(dst, `,"exact_ranks":`, r.ExactRanks)
	return append(r.appendRanksJSON(dst, true), '}')
}

func (r *Ranking) appendWindowJSON(dst []byte) []byte {
	dst = jsonTime(dst, `"window_start":`, r.WindowStart)
	dst = jsonTime(dst, `,"window_end":`, r.WindowEnd)
	dst = jsonBool(dst, `,"final":`, r.Final)
	return jsonInt(dst, `,"revision":`, r.Revision)
}

func (r *Ranking) appendRanksJSON(dst []byte, ofLog bool) []byte {
	dst = append(dst, `,"realizations":[`...)
	for i := range r.Realizations {
		dst = r.Realizations[i].appendJSON(append(dst, comma(i)...), ofLog)
	}
	dst = jsonFloat(dst, `],"coverage":`, r.Coverage)
	dst = jsonFloat(dst, `,"log_coverage":`, r.LogCoverage)
	dst = jsonFloat(dst, `,"mean_distance":`, r.MeanDistance)
	dst = jsonFloat(dst, `,"log10_realizations":`, r.Log10Realizations)
	dst = jsonString(dst, `,"model":`, r.Model)
	dst = jsonInt(dst, `,"min_distance":`, r.MinDistance)
	dst = jsonBool(dst, `,"cut_short":`, r.CutShort)
	dst = jsonInt(dst, `,"page":`, r.Page)
	return jsonInt(dst, `,"pages":`, r.Pages)
}

func (r *Realization) appendJSON(dst []byte, ofLog bool) []byte {
	dst = jsonInt(dst, `{"rank":`, r.Rank)
	dst = jsonFloat(dst, `,"probability":`, r.Probability)
	dst = jsonFloat(dst, `,"log_probability":`, r.LogProbability)
	dst = jsonFloat(dst, `,"cumulative_probability":`, r.CumulativeProbability)
	dst = append(dst, `,"changes":[`...)
	for i := range r.Changes {
		c := &r.Changes[i]
		dst = append(append(dst, comma(i)...), '{')
		if ofLog {
			dst = jsonString(dst, `"case":`, c.Case)
			dst = jsonTime(dst, `,"window_start":`, c.WindowStart)
			dst = append(jsonString(dst, `,"event_id":`, c.EventID), ',')
		}
		dst = jsonInt(dst, `"position":`, c.Position)
		dst = append(jsonString(dst, `,"activity":`, c.Activity), '}')
	}
	dst = append(dst, ']')
	if len(r.Activities) > 0 {
		dst = jsonStrings(dst, `,"activities":`, r.Activities)
	}
	return append(dst, '}')
}

// AppendJSON appends the alert as one JSON object.
func (a *Alert) AppendJSON(dst []byte) []byte {
	dst = jsonString(dst, `{"case":`, a.Case)
	dst = jsonTime(dst, `,"window_start":`, a.WindowStart)
	dst = jsonTimes(dst, `,"replaces":`, a.Replaces)
	dst = jsonString(dst, `,"rule":`, a.Rule)
	dst = jsonString(dst, `,"state":`, a.State)
	dst = jsonFloat(dst, `,"probability":`, a.Probability)
	dst = jsonFloat(dst, `,"upper":`, a.Upper)
	dst = jsonBool(dst, `,"best_violates":`, a.BestViolates)
	dst = jsonString(dst, `,"event_id":`, a.EventID)
	dst = jsonOptional(dst, `,"closed_by":`, a.ClosedBy)
	if a.Witness == nil {
		dst = append(dst, `,"witness":null`...)
	} else {
		dst = jsonStrings(dst, `,"witness":{"activities":`, a.Witness.Activities)
		dst = append(jsonFloat(dst, `,"log_probability":`, a.Witness.LogProbability), '}')
	}
	return append(jsonString(dst, `,"model":`, a.Model), '}')
}

// MarshalJSON gives encoding/json the same record as AppendJSON.
func (r TraceRanking) MarshalJSON() ([]byte, error) { return r.AppendJSON(nil), nil }

// MarshalJSON gives encoding/json the same record as AppendJSON.
func (r LogRanking) MarshalJSON() ([]byte, error) { return r.AppendJSON(nil), nil }

// MarshalJSON gives encoding/json the same record as AppendJSON.
func (a Alert) MarshalJSON() ([]byte, error) { return a.AppendJSON(nil), nil }
