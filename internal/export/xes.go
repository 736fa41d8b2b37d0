package export

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"github.com/toptrace/toptrace/schemas"
)

// Trace is one trace of a log, at its best realization. The slices have one
// entry per event.
type Trace struct {
	Case        string
	WindowStart schemas.Time
	EventIDs    []string
	Timestamps  []schemas.Time
	Best        []string
}

// xesHead starts every export, and so tells them from other files.
const xesHead = `<?xml version="1.0" encoding="UTF-8"?>
<!-- A log realization, written by toptrace. -->
`

const xesDeclarations = `<log xes.version="1.0" xmlns="http://www.xes-standard.org/">
  <extension name="Concept" prefix="concept" uri="http://www.xes-standard.org/concept.xesext"/>
  <extension name="Time" prefix="time" uri="http://www.xes-standard.org/time.xesext"/>
  <classifier name="Activity" keys="concept:name"/>
`

// xesLog writes any realization of one log.
type xesLog struct {
	ranking *schemas.LogRanking
	traces  []Trace
	names   []string
	located map[traceKey][]int
}

type traceKey struct {
	caseID string
	start  schemas.Time
}

type eventKey struct{ trace, position int }

func newXESLog(ranking *schemas.LogRanking, traces []Trace) (*xesLog, error) {
	if int64(len(traces)) != ranking.Traces {
		return nil, fmt.Errorf("the log ranking has %d traces, but %d were given", ranking.Traces, len(traces))
	}
	l := &xesLog{ranking: ranking, traces: traces, names: traceNames(traces), located: map[traceKey][]int{}}
	for i, t := range traces {
		if len(t.EventIDs) != len(t.Best) || len(t.Timestamps) != len(t.Best) {
			return nil, fmt.Errorf("case %q has %d labels, %d ids and %d times", t.Case, len(t.Best), len(t.EventIDs), len(t.Timestamps))
		}
		key := traceKey{t.Case, t.WindowStart}
		l.located[key] = append(l.located[key], i)
	}
	return l, nil
}

// traceNames adds the window to a case that has several traces, which tools
// would otherwise join.
func traceNames(traces []Trace) []string {
	uses := map[string]int{}
	for _, t := range traces {
		uses[t.Case]++
	}
	names := make([]string, len(traces))
	for i, t := range traces {
		if names[i] = t.Case; uses[t.Case] == 1 {
			continue
		}
		base := t.Case + "@" + t.WindowStart.String()
		names[i] = base
		for try := 2; uses[names[i]] > 0; try++ {
			names[i] = base + "~" + strconv.Itoa(try)
		}
		uses[names[i]]++
	}
	return names
}

// locate also compares the id, since a window that a limit closed may share its start with the next.
func (l *xesLog) locate(c schemas.Change) (eventKey, error) {
	for _, i := range l.located[traceKey{c.Case, c.WindowStart}] {
		if ids := l.traces[i].EventIDs; c.Position >= 0 && c.Position < len(ids) && (c.EventID == "" || c.EventID == ids[c.Position]) {
			return eventKey{i, c.Position}, nil
		}
	}
	return eventKey{}, fmt.Errorf("no trace of case %q from %s has the event %q at position %d", c.Case, c.WindowStart, c.EventID, c.Position)
}

func (l *xesLog) write(out io.Writer, r *schemas.Realization) error {
	changed := make(map[eventKey]string, len(r.Changes))
	for _, c := range r.Changes {
		at, err := l.locate(c)
		if err != nil {
			return err
		}
		changed[at] = c.Activity
	}
	w := xesWriter{bufio.NewWriterSize(out, 64<<10)}
	w.raw(xesHead, xesDeclarations)
	w.attribute(1, "string", "concept:name", "Realization "+strconv.Itoa(r.Rank))
	w.attribute(1, "int", "toptrace:rank", strconv.Itoa(r.Rank))
	w.attribute(1, "float", "toptrace:probability", probability(r.Probability, r.LogProbability))
	w.attribute(1, "float", "toptrace:log_probability", logarithm(r.LogProbability))
	w.date(1, "toptrace:window_start", l.ranking.WindowStart)
	w.date(1, "toptrace:window_end", l.ranking.WindowEnd)
	for i, t := range l.traces {
		w.raw("  <trace>\n")
		w.attribute(2, "string", "concept:name", l.names[i])
		w.attribute(2, "string", "toptrace:case", t.Case)
		w.date(2, "toptrace:window_start", t.WindowStart)
		for position, label := range t.Best {
			if other, ok := changed[eventKey{i, position}]; ok {
				label = other
			}
			if label != schemas.Absent {
				w.raw("    <event>\n")
				w.attribute(3, "string", "concept:name", label)
				w.date(3, "time:timestamp", t.Timestamps[position])
				w.attribute(3, "string", "toptrace:event_id", t.EventIDs[position])
				w.raw("    </event>\n")
			}
		}
		w.raw("  </trace>\n")
	}
	w.raw("</log>\n")
	return w.Flush()
}

// xesWriter leaves errors to Flush, since bufio keeps the first.
type xesWriter struct{ *bufio.Writer }

func (w xesWriter) raw(parts ...string) {
	for _, part := range parts {
		_, _ = w.WriteString(part)
	}
}

func (w xesWriter) attribute(depth int, kind, key, value string) {
	w.raw("      "[:2*depth], "<", kind, ` key="`, key, `" value="`)
	for _, r := range value {
		switch {
		case r == '&', r == '<', r == '>', r == '"', r == '\t', r == '\n', r == '\r':
			w.raw("&#", strconv.Itoa(int(r)), ";")
		case r < ' ', r == 0xfffe, r == 0xffff:
			// XML cannot hold these. xml.EscapeText would make them all the same character.
			w.raw(fmt.Sprintf(`\u%04x`, r))
		default:
			_, _ = w.WriteRune(r)
		}
	}
	w.raw("\"/>\n")
}

// date writes milliseconds where they suffice, as most tools do.
func (w xesWriter) date(depth int, key string, t schemas.Time) {
	layout := "2006-01-02T15:04:05.000-07:00"
	if t%1000 != 0 {
		layout = "2006-01-02T15:04:05.000000-07:00"
	}
	w.attribute(depth, "date", key, t.UTC().Format(layout))
}
