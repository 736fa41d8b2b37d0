package logfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/toptrace/toptrace/internal/logfile/cell"
	"github.com/toptrace/toptrace/internal/logfile/table"
)

// The usual names of columns in pm4py, Disco and plain English, folded, the likeliest first.
var (
	caseNames = strings.Fields(`caseconceptname caseid case casename casenumber caseno casenr casekey caseidentifier
		traceid trace processinstanceid processinstance instanceid`)
	timeNames = strings.Fields(`timetimestamp timestamp completetimestamp completetime endtimestamp endtime eventtimestamp
		eventtime datetime dateandtime time ts starttimestamp starttime eventdate enddate startdate date t`)
	idNames       = strings.Fields(`eventid identityid eventnumber eventno eventnr id event`)
	activityNames = strings.Fields(`conceptname activity activityname activitylabel trueactivity truelabel groundtruth
		label eventname eventtype task taskname action`)
	distributionNames = strings.Fields(`activities distribution probabilities probs probsjson uncertaintyname`)
	probabilityNames  = strings.Fields(`probability prob proba uncertaintyprobability`)
	// These are as often an event's data, so their values must fit too.
	weightNames = strings.Fields(`p likelihood confidence score weight`)
)

// indexName is what pandas and R call a data frame's row numbers.
var indexName = regexp.MustCompile(`(?i)^(|unnamed: \d+(\.\d+)?|index|level_0|\.\.\.1|#)$`)

// fold drops what people vary in a name: letter case, spaces, punctuation and a remark such as "(UTC)".
func fold(name string) string {
	if before, _, ok := strings.Cut(name, " ("); ok && strings.HasSuffix(name, ")") {
		name = before
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// knownColumns counts the kinds of column that a row would name as a header.
func (o *Options) knownColumns(names []string) (kinds int) {
	folded := make([]string, len(names))
	for i, name := range names {
		folded[i] = fold(name)
	}
	for _, kind := range []struct {
		flag  string
		usual []string
	}{
		{o.CaseColumn, caseNames}, {o.TimeColumn, timeNames}, {o.IDColumn, idNames},
		{o.ActivityColumn, activityNames}, {o.Distribution, distributionNames}, {o.ProbabilityColumn, probabilityNames},
	} {
		flag := fold(kind.flag)
		if slices.ContainsFunc(folded, func(name string) bool { return name != "" && name == flag || slices.Contains(kind.usual, name) }) {
			kinds++
		}
	}
	return kinds
}

// column is a column's name, and what the first rows hold in it.
type column struct {
	index        int
	name, folded string
	taken        bool
	isIndex      bool

	values          []float64 // one per row, 0 where there is no number
	filled, numbers int
	largest         float64
	fractions       bool
}

func (c *column) numeric() bool { return c.numbers*2 >= c.filled }

// likeProbabilities is true of numbers up to 1 that are not mere flags.
func (c *column) likeProbabilities() bool { return c.numeric() && c.largest <= 1 && c.fractions }

// isMissing knows how pandas, R and spreadsheets show a number that is not there.
func isMissing(text string) bool {
	switch text {
	case "", "-", "NA", "N/A", "n/a", "null", "NULL", "None":
		return true
	}
	return false
}

// columns hands each column out once.
type columns struct {
	all    []*column
	sample []table.Row
	err    error // the first
}

func newColumns(header []string, sample []table.Row) *columns {
	cs := &columns{sample: sample}
	for i, name := range header {
		c := &column{index: i, name: name, folded: fold(name), isIndex: indexName.MatchString(name), values: make([]float64, len(sample))}
		for r, row := range sample {
			text := row.Cell(i)
			if isMissing(text) {
				continue
			}
			c.filled++
			if x, ok := cell.Number(text); ok {
				c.numbers++
				c.values[r], c.fractions = x, c.fractions || x > 0 && x < 1
				if x > c.largest {
					c.largest = x
				}
			}
		}
		cs.all = append(cs.all, c)
	}
	return cs
}

func (cs *columns) fail(format string, args ...any) {
	if cs.err == nil {
		cs.err = fmt.Errorf(format, args...)
	}
}

func namesOf(columns []*column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return quoteAll(names)
}

func filter(columns []*column, keep func(*column) bool) []*column {
	return slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return !keep(c) })
}

// free returns the columns that have no role yet and pass the test.
func (cs *columns) free(test func(*column) bool) []*column {
	return filter(cs.all, func(c *column) bool { return !c.taken && !c.isIndex && test(c) })
}

// matching takes the columns that a flag names, exactly if any is.
func (cs *columns) matching(flag, pattern string) []*column {
	found := filter(cs.all, func(c *column) bool { return c.name == pattern })
	if len(found) == 0 && strings.Contains(pattern, "*") {
		glob := regexp.MustCompile("(?is)^" + strings.ReplaceAll(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "")), `\*`, ".*") + "$")
		found = cs.free(func(c *column) bool { return glob.MatchString(c.name) })
	} else if folded := fold(pattern); len(found) == 0 && folded != "" {
		found = filter(cs.all, func(c *column) bool { return c.folded == folded })
	}
	if len(found) == 0 {
		cs.fail("%s names the column %s, but the header has %s", flag, cell.Quote(pattern), namesOf(cs.all))
	}
	for _, c := range found {
		c.taken = true
	}
	return found
}

// named takes the column that a flag names, if it names one.
func (cs *columns) named(flag, name string) *column {
	if name == "" || name == none {
		return nil
	}
	return cs.one(flag, cs.matching(flag, name))
}

// usual takes the free column that has the likeliest of the names and passes the test.
func (cs *columns) usual(flag string, names []string, test func(*column) bool) *column {
	for _, name := range names {
		if found := cs.free(func(c *column) bool { return c.folded == name && test(c) }); len(found) > 0 {
			return cs.one(flag, found)
		}
	}
	return nil
}

func (cs *columns) one(flag string, found []*column) *column {
	if len(found) == 0 {
		return nil
	}
	if len(found) > 1 {
		cs.fail("several columns fit %s (%s); choose one with it, or rename the others", flag, namesOf(found))
	}
	found[0].taken = true
	return found[0]
}

// holds reports whether one of the first rows has such a cell in the column.
func (cs *columns) holds(c *column, test func(text string) bool) bool {
	return c != nil && slices.ContainsFunc(cs.sample, func(row table.Row) bool { return test(row.Cell(c.index)) })
}
