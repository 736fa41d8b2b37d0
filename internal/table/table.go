// Package table prints results for people. Users' text is escaped, so that it
// cannot drive the terminal.
package table

import (
	"bufio"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/schemas"
)

// Printer writes tables. Errors show when Out is flushed.
type Printer struct {
	Out *bufio.Writer
	// MostRanks, if positive, shortens every ranking.
	MostRanks int
}

const arrow = " → "

func sequence(activities []string) string {
	return text.Safe(strings.Join(activities, arrow))
}

func status(r *schemas.Ranking, closedBy string) string {
	s := "open"
	if r.Final {
		s = "final"
	}
	if closedBy != "" {
		s += ", closed by " + text.Safe(closedBy)
	}
	if r.Pages > 1 {
		s += fmt.Sprintf(", page %d of %d", r.Page, r.Pages)
	}
	return s
}

// Trace prints every rank as a whole sequence, with its changes in brackets.
func (p *Printer) Trace(r *schemas.TraceRanking) {
	fmt.Fprintf(p.Out, "case %s: %s from %v (%s)\n", text.Safe(r.Case), text.Count(len(r.Best), "event"), r.WindowStart, status(&r.Ranking, r.ClosedBy))
	if r.Fallback {
		fmt.Fprintln(p.Out, "  the model cannot rank this trace, so it is ranked as independent")
	}
	activities := make([]string, len(r.Best))
	p.ranks(&r.Ranking, "activities", func(x *schemas.Realization) string {
		copy(activities, r.Best)
		for _, c := range x.Changes {
			activities[c.Position] = "[" + c.Activity + "]"
		}
		return sequence(activities)
	})
}

// Log prints every rank as its changes against rank 1.
func (p *Printer) Log(r *schemas.LogRanking) {
	fmt.Fprintf(p.Out, "log %v to %v: %s, %s (%s)\n", r.WindowStart, r.WindowEnd, text.Count(r.Traces, "trace"), text.Count(r.Events, "event"), status(&r.Ranking, ""))
	p.ranks(&r.Ranking, "changes", func(x *schemas.Realization) string {
		if len(x.Changes) == 0 {
			return "every trace at its best"
		}
		changes := make([]string, len(x.Changes))
		for i, c := range x.Changes {
			changes[i] = "case " + c.Case + ", event " + c.EventID + ": " + c.Activity
		}
		return text.Safe(strings.Join(changes, "; "))
	})
}

func (p *Printer) ranks(r *schemas.Ranking, heading string, describe func(*schemas.Realization) string) {
	const row = "  %6s  %-11s  %-12s  %-10s  %s\n"
	fmt.Fprintf(p.Out, row, "rank", "probability", "ln", "cumulative", heading)
	shown := r.Realizations
	if p.MostRanks > 0 && len(shown) > p.MostRanks {
		shown = shown[:p.MostRanks]
	}
	relative := 0.0
	for i := range shown {
		x := &shown[i]
		// The record's own sum underflows with the probabilities. Only a first page can make up for that.
		relative += math.Exp(x.LogProbability - shown[0].LogProbability)
		cumulative := text.Probability(min(0, shown[0].LogProbability+math.Log(relative)))
		if r.Page > 1 {
			if cumulative = text.Probability(math.Log(x.CumulativeProbability)); x.CumulativeProbability < 1e-300 {
				cumulative = "-"
			}
		}
		fmt.Fprintf(p.Out, row, strconv.Itoa(x.Rank), text.Probability(x.LogProbability), strconv.FormatFloat(x.LogProbability, 'f', 4, 64), cumulative, describe(x))
	}
	if hidden := len(r.Realizations) - len(shown); hidden > 0 {
		fmt.Fprintf(p.Out, "          and %d more\n", hidden)
	}
	fmt.Fprintf(p.Out, "  %s in all; coverage %s, mean distance %.2f", realizations(r.Log10Realizations), text.Probability(r.LogCoverage), r.MeanDistance)
	if r.Model != schemas.Independent {
		fmt.Fprintf(p.Out, ", model %s", text.Safe(r.Model))
	}
	if r.CutShort {
		fmt.Fprint(p.Out, "; cut short, so more ranks may exist")
	}
	fmt.Fprint(p.Out, "\n\n")
}

func realizations(log10 float64) string {
	if log10 < 9 {
		return text.Count(int64(math.Round(math.Pow(10, log10))), "realization")
	}
	return text.Scientific(log10, 1) + " realizations"
}

// Bounds prints a probability, or a range if it has two bounds.
func Bounds(lower, upper float64) string {
	low, high := text.Probability(math.Log(lower)), text.Probability(math.Log(upper))
	if low == high {
		return low
	}
	return low + " to " + high
}

// Alert prints an alert and its witness.
func (p *Printer) Alert(a *schemas.Alert) {
	hidden := ""
	if !a.BestViolates && a.State != schemas.Cleared {
		hidden = " (the best realization complies)"
	}
	fmt.Fprintf(p.Out, "alert %s: case %s breaks %s with probability %s%s, at event %s\n",
		text.Safe(a.State), text.Safe(a.Case), text.Safe(a.Rule), Bounds(a.Probability, a.Upper), hidden, text.Safe(a.EventID))
	if a.Witness != nil {
		fmt.Fprintf(p.Out, "  witness: %s (%s)\n", sequence(a.Witness.Activities), text.Probability(a.Witness.LogProbability))
	}
	fmt.Fprintln(p.Out)
}

// Rejected prints a rejected record with its cause.
func (p *Printer) Rejected(r *results.Rejection) {
	fmt.Fprintf(p.Out, "%s: %s/%d at offset %d, key %.80q\n  %s\n  value: %.200q\n\n", text.Safe(r.Reason), text.Safe(r.Topic), r.Partition, r.Offset,
		r.Key+string(r.KeyBytes), text.Safe(r.Detail), r.Value+string(r.ValueBytes))
}
