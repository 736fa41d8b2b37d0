// Package export writes rankings for other tools: CSV for spreadsheets, and
// XES for process mining.
package export

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/schemas"
)

var csvHeader = []string{
	"level", "case", "window_start", "window_end", "rank", "probability", "log_probability",
	"cumulative_probability", "distance", "activities", "changes",
}

// CSV writes one table with a row per realization. Call Flush at the end.
type CSV struct {
	w *csv.Writer
	// logCumulative runs on across the pages of a ranking.
	logCumulative float64
	labels        []string
}

// NewCSV starts a table with its header.
func NewCSV(w io.Writer) *CSV {
	c := &CSV{w: csv.NewWriter(w)}
	_ = c.w.Write(csvHeader) // only buffered; Flush reports any error
	return c
}

// WriteTrace writes each realization of r with its whole sequence.
func (c *CSV) WriteTrace(r *schemas.TraceRanking) error {
	for i := range r.Realizations {
		realization := &r.Realizations[i]
		c.labels = append(c.labels[:0], r.Best...)
		for _, change := range realization.Changes {
			if change.Position < 0 || change.Position >= len(c.labels) {
				return fmt.Errorf("rank %d of case %q changes position %d of %d", realization.Rank, r.Case, change.Position, len(c.labels))
			}
			c.labels[change.Position] = change.Activity
		}
		changes := list(realization.Changes, func(change schemas.Change) string {
			return fmt.Sprintf(`{"position":%d,"activity":%s}`, change.Position, quote(change.Activity))
		})
		if err := c.row("trace", r.Case, &r.Ranking, i, list(c.labels, quote), changes); err != nil {
			return err
		}
	}
	return nil
}

// WriteLog writes each realization of r as its changes against rank 1.
func (c *CSV) WriteLog(r *schemas.LogRanking) error {
	for i := range r.Realizations {
		changes := list(r.Realizations[i].Changes, func(change schemas.Change) string {
			return fmt.Sprintf(`{"case":%s,"window_start":"%s","event_id":%s,"position":%d,"activity":%s}`,
				quote(change.Case), change.WindowStart, quote(change.EventID), change.Position, quote(change.Activity))
		})
		if err := c.row("log", "", &r.Ranking, i, "", changes); err != nil {
			return err
		}
	}
	return nil
}

// Flush writes what is buffered, and reports any earlier error.
func (c *CSV) Flush() error {
	c.w.Flush()
	return c.w.Error()
}

func (c *CSV) row(level, caseID string, ranking *schemas.Ranking, i int, activities, changes string) error {
	r := &ranking.Realizations[i]
	if i == 0 && ranking.Page <= 1 {
		c.logCumulative = r.LogProbability
	} else {
		high, low := max(c.logCumulative, r.LogProbability), min(c.logCumulative, r.LogProbability)
		c.logCumulative = high + math.Log1p(math.Exp(low-high))
	}
	return c.w.Write([]string{
		level, inert(caseID), ranking.WindowStart.String(), ranking.WindowEnd.String(), strconv.Itoa(r.Rank),
		probability(r.Probability, r.LogProbability), logarithm(r.LogProbability),
		probability(r.CumulativeProbability, c.logCumulative), strconv.Itoa(len(r.Changes)), activities, changes,
	})
}

// probability falls back on the logarithm where a float64 has lost digits, or all.
func probability(p, logP float64) string {
	if p >= 1e-300 {
		return strconv.FormatFloat(p, 'g', 12, 64)
	}
	return text.Scientific(logP/math.Ln10, 6)
}

// logarithm adds 0, which turns -0 into 0.
func logarithm(x float64) string { return strconv.FormatFloat(x+0, 'g', -1, 64) }

// formulaStart also matches after a semicolon, where a spreadsheet in a
// decimal-comma locale starts a new cell.
var formulaStart = regexp.MustCompile(`(^|;)([\s"]*[=+\-@＝＋－＠])`)

// inert keeps a spreadsheet from running text, and a terminal from obeying it.
func inert(s string) string { return formulaStart.ReplaceAllString(text.Safe(s), "$1'$2") }

func list[T any](items []T, format func(T) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = format(item)
	}
	return "[" + strings.Join(parts, ",") + "]"
}

// quote writes a JSON string. Escapes make it inert without changing its value.
func quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"', r == '\\':
			b.WriteByte('\\')
			b.WriteRune(r)
		case r == ';', r < ' ', r > '~' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteRune(r)
		}
	}
	b.WriteByte('"')
	return b.String()
}
