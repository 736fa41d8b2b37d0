package logfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/toptrace/toptrace/internal/logfile/cell"
	"github.com/toptrace/toptrace/internal/logfile/table"
)

// layout gives columns their roles; nil stands for none. At most one of
// distribution, probability and activities is set, and without any the
// activity column holds a label or a distribution.
type layout struct {
	caseID, id, date, time, last *column
	activity                     *column
	distribution                 *column   // a distribution in one cell
	probability                  *column   // a row per alternative
	activities                   []*column // a column per activity
}

type layoutFinder struct {
	*builder
	*columns
	layout
}

func findLayout(b *builder, header []string, sample []table.Row) (*layout, error) {
	f := &layoutFinder{builder: b, columns: newColumns(header, sample)}
	f.followFlags()
	f.findKeys()
	if f.distribution == nil && f.probability == nil && f.activities == nil {
		f.findAlternatives()
	}
	f.findID()
	switch {
	case f.activity == nil && f.distribution == nil && f.activities == nil:
		f.fail("no column holds activities: the header has %s; name them with --activity-column, --distribution or --activity-columns, and check --delimiter", namesOf(f.all))
	case f.probability != nil && f.id == nil && f.time == nil:
		f.fail("each row is one alternative, but no column tells which rows are one event; name it with --id-column or --time-column")
	}
	return &f.layout, f.err
}

// followFlags comes first, so that detection takes no column that a flag names.
func (f *layoutFinder) followFlags() {
	o := &f.opts
	f.caseID = f.named("--case-column", o.CaseColumn)
	f.time = f.named("--time-column", o.TimeColumn)
	f.id = f.named("--id-column", o.IDColumn)
	f.activity = f.named("--activity-column", o.ActivityColumn)
	f.distribution = f.named("--distribution", o.Distribution)
	f.probability = f.named("--probability-column", o.ProbabilityColumn)
	for _, pattern := range o.IgnoreColumns {
		f.matching("--ignore-columns", pattern)
	}
	if f.distribution != nil && f.probability != nil || len(o.ActivityColumns) > 0 && (f.distribution != nil || f.probability != nil) {
		f.fail("--distribution, --probability-column and --activity-columns each choose a layout; give one")
	}
}

func anyColumn(*column) bool { return true }

func (f *layoutFinder) findKeys() {
	o := &f.opts
	// Names go before the usual ones, and patterns after, so that * means "all the rest".
	f.takeActivityColumns(false)
	if o.CaseColumn == "" {
		f.caseID = f.usual("--case-column", caseNames, anyColumn)
	}
	if o.ActivityColumn == "" {
		f.activity = f.usual("--activity-column", activityNames, func(c *column) bool { return !c.likeProbabilities() })
	}
	if o.TimeColumn == "" {
		// A lone T among probabilities is more likely an activity.
		f.time = f.usual("--time-column", timeNames, func(c *column) bool { return c.name != "T" || !c.likeProbabilities() })
	}
	if f.holds(f.time, isClock) {
		f.date = f.usual("the date", []string{"date", "eventdate", "day", strings.Replace(f.time.folded, "time", "date", 1)}, anyColumn)
	}
	f.last = f.usual("the end of a case", []string{"last"}, func(c *column) bool {
		return !f.holds(c, func(text string) bool { _, err := parseFlag(text); return err != nil })
	})
	if o.IDColumn == "" || o.IDColumn == none {
		f.id = f.usual("--id-column", idNames, func(c *column) bool { return !c.likeProbabilities() })
	}
	f.takeActivityColumns(true)
}

func (f *layoutFinder) takeActivityColumns(patterns bool) {
	for _, name := range f.opts.ActivityColumns {
		if strings.Contains(name, "*") == patterns {
			f.activities = append(f.activities, f.matching("--activity-columns", name)...)
		}
	}
}

func isClock(text string) bool {
	hour, _, ok := strings.Cut(text, ":")
	return ok && len(hour) <= 2
}

func parseFlag(text string) (bool, error) {
	switch text = strings.ToLower(text); text {
	case "", "no":
		return false, nil
	case "yes":
		return true, nil
	}
	return strconv.ParseBool(text)
}

// findID settles a column called "event", which is the label where nothing else is.
func (f *layoutFinder) findID() {
	if f.opts.IDColumn != "" && f.opts.IDColumn != none {
		return
	}
	if f.id != nil && f.id.folded == "event" && f.activity == nil && f.distribution == nil && f.activities == nil && !f.id.numeric() {
		f.activity, f.id = f.id, nil
	} else if f.activity == nil && f.distribution == nil && f.activities == nil {
		f.activity = f.usual("--activity-column", []string{"event", "class"}, anyColumn)
	}
	if f.opts.IDColumn == none {
		f.id = nil
	}
	if f.caseID == nil {
		f.idAdvice += "; if the id is that of the case, say so with --case-column"
	}
}

func (f *layoutFinder) findAlternatives() {
	candidates := f.free(f.holdsDistributions)
	if f.holds(f.activity, cell.IsDistribution) {
		candidates = slices.Insert(candidates, 0, f.activity)
	}
	if len(candidates) > 0 {
		f.distribution = f.one("--distribution", candidates)
		return
	}
	detect := f.opts.ProbabilityColumn == ""
	if detect && (f.activity != nil || len(f.free((*column).likeProbabilities)) < 2) {
		if f.probability = f.usual("--probability-column", probabilityNames, (*column).numeric); f.probability != nil && !f.labelsNameColumns() {
			return
		}
		f.probability = nil
	}
	if f.activity == nil && f.id != nil && f.id.folded == "event" && !f.id.numeric() && len(f.free((*column).likeProbabilities)) == 0 {
		return
	}
	if f.findActivityColumns(); f.activities != nil || f.activity == nil {
		return
	}
	if detect {
		f.probability = f.usual("--probability-column", weightNames, func(c *column) bool {
			return c.likeProbabilities() || c.numbers > 0 && f.opts.Normalize && f.rowsShareKeys()
		})
	}
	if unused := f.free((*column).likeProbabilities); f.probability == nil && len(unused) > 0 && detect {
		f.warn("each row is read as a certain event; if the numbers in %s are probabilities, use --probability-column or --activity-columns", namesOf(unused))
	}
}

// holdsDistributions tells them from other JSON by the column's name or by their sum.
func (f *layoutFinder) holdsDistributions(c *column) bool {
	if slices.Contains(distributionNames, c.folded) && c.numbers == 0 {
		return true
	}
	telling := distributionKey.MatchString(c.name) || f.activity == nil
	return f.holds(c, func(text string) bool {
		if !cell.IsDistribution(text) {
			return false
		}
		alternatives, err := cell.Append(nil, text)
		return err == nil && (telling || len(alternatives) > 1 && nearOne(sum(alternatives))) || distributionKey.MatchString(c.name)
	})
}

// rowsShareKeys reports whether two of the first rows could be one event.
func (f *layoutFinder) rowsShareKeys() bool {
	key := f.id
	if key == nil {
		key = f.time
	}
	seen := map[[2]string]bool{}
	for _, row := range f.sample {
		seen[[2]string{f.caseID.in(row), key.in(row)}] = true
	}
	return key != nil && len(seen) < len(f.sample)
}

// in returns the column's cell, or "" if there is no such column.
func (c *column) in(row table.Row) string {
	if c == nil {
		return ""
	}
	return row.Cell(c.index)
}
