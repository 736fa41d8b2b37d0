package logfile

import (
	"fmt"
	"io"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/toptrace/toptrace/internal/logfile/dates"
	"github.com/toptrace/toptrace/internal/logfile/plain"
)

// Options says what a file does not. The zero value detects everything, and a
// command can embed it as flags.
type Options struct {
	FileFormat    string `default:"auto" enum:"auto,xes,csv,tsv,json,jsonl" help:"The file's format (${enum}); auto tells it from the content."`
	Encoding      string `placeholder:"NAME" help:"The file's character encoding, such as windows-1250, if it is neither marked nor UTF-8."`
	Delimiter     string `placeholder:"CHAR" help:"What separates a table's columns: one character, tab or space. Found from the header by default."`
	Timezone      string `placeholder:"ZONE" help:"The zone of times that name none, such as Europe/Berlin or +02:00. UTC by default."`
	DateOrder     string `default:"auto" enum:"auto,dmy,mdy,ymd" help:"Whether a date such as 05-01-11 starts with the day (dmy), the month (mdy) or the year (ymd); auto settles day and month by the file's other dates."`
	SerialDates   string `default:"auto" enum:"auto,yes,no" help:"Whether a table's numeric times are a spreadsheet's days since 1900, such as 45425.375 (${enum})."`
	Distribution  string `placeholder:"NAME" help:"The XES attribute or the column that holds each event's distribution, if there are several."`
	Indeterminacy string `default:"absent" enum:"absent,present" help:"Whether the probability of an XES indeterminacy is that the event is absent (the XES extension) or present (cocomot)."`

	CaseColumn        string   `placeholder:"NAME" help:"The column or XES attribute that names the case, or none."`
	TimeColumn        string   `placeholder:"NAME" help:"The column or XES attribute that holds the time, or none to keep the file's order."`
	IDColumn          string   `name:"id-column" placeholder:"NAME" help:"The column or XES attribute that identifies an event in its case, or none to number the events."`
	ActivityColumn    string   `placeholder:"NAME" help:"The column or XES attribute that holds the label. Beside a distribution it is the true label, which rankings ignore."`
	ProbabilityColumn string   `placeholder:"NAME" help:"The column of probabilities in a table with a row per alternative, or none."`
	ActivityColumns   []string `placeholder:"NAME" help:"The columns that are activities in a table with a column per activity. A * in a name matches any text."`
	IgnoreColumns     []string `placeholder:"NAME" help:"Columns to leave out. A * in a name matches any text."`

	// Normalize accepts any positive weights.
	Normalize bool `kong:"-"`
	// TimestampUnit is the unit of a time that is a plain number; 0 means milliseconds.
	TimestampUnit time.Duration `kong:"-"`
	// Warn, if set, is told each assumption once.
	Warn func(message string) `kong:"-"`
	// Progress, if set, wraps the raw bytes, still compressed. The size is -1 if unknown.
	Progress func(raw io.Reader, size int64) io.Reader `kong:"-"`
}

// none, as a column's name, says that the file has no such column.
const none = "none"

// Check reports a wrong flag value. Read does so too, but a command can call
// Check first to tell wrong usage from a bad file.
func (o *Options) Check() error {
	if _, err := dates.Zone(o.Timezone); err != nil {
		return err
	}
	if o.Encoding != "" {
		if _, err := plain.Encoding(o.Encoding); err != nil {
			return err
		}
	}
	_, err := o.delimiter()
	return err
}

// delimiter returns 0 if it is to be detected.
func (o *Options) delimiter() (rune, error) {
	switch strings.ToLower(o.Delimiter) {
	case "":
		if o.FileFormat == "tsv" {
			return '\t', nil
		}
		return 0, nil
	case "tab", `\t`:
		return '\t', nil
	case "space":
		return ' ', nil
	}
	r, size := utf8.DecodeRuneInString(o.Delimiter)
	if size != len(o.Delimiter) || strings.ContainsRune("\"\r\n\ufffd", r) {
		return 0, fmt.Errorf("%q cannot separate columns; give --delimiter one character, tab or space", o.Delimiter)
	}
	return r, nil
}
