package logfile

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// A classifier's columns often mark themselves: p_H, prob:H, P(H).
var markedName = regexp.MustCompile(`(?i)^(?:p|prob|proba|probs|probability|score)(?:[_:. ](.+)|\((.+)\))$`)

func unmarked(name string) (label string, ok bool) {
	if m := markedName.FindStringSubmatch(name); m != nil {
		return strings.TrimSpace(m[1] + m[2]), true
	}
	return name, false
}

func isMarked(c *column) bool { _, ok := unmarked(c.name); return ok }

// labelsOf drops the columns' mark if all have one.
func labelsOf(columns []*column) []string {
	labels, allMarked := make([]string, len(columns)), len(filter(columns, isMarked)) == len(columns)
	for i, c := range columns {
		if labels[i] = c.name; allMarked {
			labels[i], _ = unmarked(c.name)
		}
	}
	return labels
}

// labelsNameColumns reports whether the activity column is the truth beside a column per activity.
func (f *layoutFinder) labelsNameColumns() bool {
	names := map[string]bool{}
	for _, c := range f.free(func(c *column) bool { return c.numbers > 0 && c.numeric() }) {
		label, _ := unmarked(c.name)
		names[strings.ToLower(label)] = true
	}
	// A log may keep a lab value under the name of its activity, so most labels must match.
	matches, labels := 0, 0
	for _, row := range f.sample {
		if label := strings.ToLower(f.activity.in(row)); label != "" {
			if labels++; names[label] {
				matches++
			}
		}
	}
	return len(names) >= 2 && matches*4 > labels*3
}

// findActivityColumns picks the numeric columns that are activities. Their
// sums must prove the choice; otherwise it is refused or told in a warning.
func (f *layoutFinder) findActivityColumns() {
	numeric := f.free((*column).numeric)
	if !slices.ContainsFunc(numeric, func(c *column) bool { return c.numbers > 0 }) {
		return
	}
	pool := numeric
	if marked := filter(numeric, isMarked); len(marked) >= 2 {
		pool = marked
	}
	chosen, exact := f.summingColumns(pool)
	fractional := filter(pool, (*column).likeProbabilities)
	if f.activity != nil && f.activity.filled > 0 && !f.labelsNameColumns() {
		if len(filter(chosen, func(c *column) bool { return c.fractions || c.largest > 1 })) < 2 {
			return
		}
		if !isMarked(chosen[0]) {
			f.fail("the columns %s add up like probabilities, but the labels in %s are others; say which to rank with --activity-columns or --ignore-columns",
				namesOf(chosen), namesOf([]*column{f.activity}))
		}
	}
	if chosen == nil {
		// Mere whole numbers beside a column of text are more likely keys and labels under unknown names.
		hasText := len(f.free(func(c *column) bool { return !c.numeric() })) > 0
		if hasText && f.activity == nil && !slices.ContainsFunc(pool, func(c *column) bool { return c.fractions }) {
			return
		}
		if chosen = pool; len(fractional) >= 2 && f.opts.Normalize && len(upTo(pool, 1)) < len(pool) {
			f.fail("the numeric columns %s may not all be activities; name those that are with --activity-columns, or the others with --ignore-columns", namesOf(pool))
		}
	}
	if slices.ContainsFunc(chosen, func(c *column) bool { return strings.HasPrefix(c.name, "0.") || strings.HasPrefix(c.name, "0,") }) {
		f.fail("the first row holds numbers; add a header that names the columns")
	}
	f.activities = chosen
	for _, c := range chosen {
		c.taken = true
	}
	if left := filter(numeric, func(c *column) bool { return !c.taken && c.numbers > 0 }); len(left) > 0 && f.err == nil {
		f.warn("the numeric columns %s are not read as activities; to choose otherwise, use --activity-columns", namesOf(left))
	} else if !exact && f.err == nil {
		f.warn("the columns %s are read as activities; leave any out with --ignore-columns", namesOf(chosen))
	}
}

func upTo(columns []*column, limit float64) []*column {
	return filter(columns, func(c *column) bool { return c.largest <= limit*(1+sumSlack) })
}

// summingColumns finds columns that add up to 1 or to 100: all of them, those
// small enough, or those less one, such as a confidence. Exact sums go first,
// so that a column of small numbers cannot hide in the slack for rounding.
func (f *layoutFinder) summingColumns(pool []*column) (chosen []*column, exact bool) {
	const float32Slack = 1e-5
	for _, test := range []struct {
		slack float64
		rows  int
	}{{float32Slack, len(f.sample)}, {sumSlack, len(f.sample)}, {sumSlack, (len(f.sample) + 1) / 2}} {
		for _, total := range []float64{1, 100} {
			fits := func(sums []float64, without *column) bool {
				return rowsNear(sums, without, total, test.slack) >= test.rows
			}
			exact = test.slack == float32Slack
			if fits(f.rowSums(pool), nil) {
				return pool, exact
			}
			small := upTo(pool, total)
			sums := f.rowSums(small)
			if fits(sums, nil) {
				return small, exact
			}
			if extra := filter(small, func(c *column) bool { return fits(sums, c) }); len(extra) == 1 && len(small) > 2 {
				return filter(small, func(c *column) bool { return c != extra[0] }), exact
			}
		}
	}
	return nil, false
}

func (f *layoutFinder) rowSums(columns []*column) []float64 {
	sums := make([]float64, len(f.sample))
	for _, c := range columns {
		for row, x := range c.values {
			sums[row] += x
		}
	}
	return sums
}

func rowsNear(sums []float64, without *column, total, slack float64) (rows int) {
	for row, sum := range sums {
		if without != nil {
			sum -= without.values[row]
		}
		if math.Abs(sum/total-1) <= slack {
			rows++
		}
	}
	return rows
}
