// Package pipeline joins windows, ranking and compliance for one partition. It
// is pure: events and time in, results and state records out. The stream
// processor and the file commands drive the same code.
package pipeline

import (
	"time"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// MaxK bounds the ranks per trace and per log.
const MaxK = 1_000_000

// Config is shared by all partitions, and never changes.
type Config struct {
	Window window.Config
	// LogWindow groups session and whole traces by their last event. With 0 all
	// belong to the zero merge.Window.
	LogWindow time.Duration
	// K of 0 asks for no trace rankings.
	K, LogK int
	// Updates asks for the rankings of open traces too.
	Updates     bool
	Expand      bool
	MinDistance int
	// Model is nil for independent events, and Rules without rules to watch.
	Model     *dependent.Model
	Rules     Rules
	Threshold float64
}

// ModelName is the model field of results.
func (c *Config) ModelName() string {
	if c.Model == nil {
		return schemas.Independent
	}
	return c.Model.Name()
}

// LimitWindows closes a window early at maxEvents, or sooner if its results
// would outgrow a Kafka record.
func (c *Config) LimitWindows(maxEvents int) {
	// What every page repeats must leave room for ranks.
	const repeatedBytes = 640_000
	const mostExpandedLabels = 20_000_000
	c.Window.MaxEvents, c.Window.MaxWeight = maxEvents, repeatedBytes
	if c.Expand {
		c.Window.MaxEvents = min(maxEvents, mostExpandedLabels/c.K)
	}
}

// weight bounds the bytes that an event adds to any one record of its trace.
// The label sizes are those of its likeliest and its longest label.
func (c *Config) weight(e *schemas.Event, bestLabel, longestLabel int) uint16 {
	id := jsonSize(e.ID)
	size := id + bestLabel
	if c.Rules != nil {
		size = max(size, longestLabel)
	}
	if c.Expand {
		size += longestLabel
	}
	if c.Model != nil || c.MinDistance > 1 {
		// Any event may then be a change, and the best need not take its likeliest label.
		const changeFraming = 110
		size += 2*longestLabel - bestLabel + jsonSize(e.Case) + changeFraming
	}
	return uint16(size)
}

// jsonSize is the size of a string as an item of a JSON array, which is more than Avro needs.
func jsonSize(s string) int {
	size := len(s) + len(`"",`)
	for i := range len(s) {
		if s[i] < ' ' {
			size += 5
		} else if s[i] == '"' || s[i] == '\\' {
			size++
		}
	}
	return size
}

// logWindow is the log window of a trace with these bounds and newest event.
func (c *Config) logWindow(start, end, newest schemas.Time) merge.Window {
	switch {
	case c.Window.Aligned():
		return merge.Window{Start: start, End: end}
	case c.LogWindow == 0:
		return merge.Window{}
	}
	start = window.Floor(newest, c.LogWindow)
	return merge.Window{Start: start, End: start + schemas.Time(c.LogWindow.Microseconds())}
}

// NextLogEnd is the end of the first log window that a frontier has not passed.
func (c *Config) NextLogEnd(frontier schemas.Time) schemas.Time {
	size, step := c.LogWindow, c.LogWindow
	if c.Window.Aligned() {
		size, step = c.Window.Size, c.Window.Size
	}
	if c.Window.Kind == window.Hopping {
		step = c.Window.Slide
	}
	length := schemas.Time(size.Microseconds())
	return window.Floor(frontier-length-1, step) + schemas.Time(step.Microseconds()) + length
}
