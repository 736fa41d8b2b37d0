package main

import (
	"time"

	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/window"
)

// windowFlags are pointers where a command must know whether they were given.
type windowFlags struct {
	Window    *string        `enum:"session,tumbling,hopping" placeholder:"KIND" help:"How a case's events form traces: session (default), tumbling or hopping."`
	Gap       *time.Duration `placeholder:"DURATION" help:"Silence that ends a session window (default: 30m)."`
	Size      *time.Duration `placeholder:"DURATION" help:"Length of a tumbling or hopping window."`
	Slide     *time.Duration `placeholder:"DURATION" help:"Time between the starts of hopping windows."`
	LogWindow *time.Duration `placeholder:"DURATION" help:"Length of a log window, with session windows (default: 1h)."`
	Grace     *time.Duration `placeholder:"DURATION" help:"How long to wait for events that come out of order (default: 5s)."`
	Idle      *time.Duration `placeholder:"DURATION" help:"Quiet after which a partition's time runs on with the clock; 0 for never (default: 10s)."`
	MaxFuture *time.Duration `placeholder:"DURATION" help:"How far ahead of the clock an event from Kafka may be (default: 1h)."`
	MaxEvents int            `default:"100000" placeholder:"N" help:"Events after which a window closes early (default: ${default})."`
}

func or[T any](given *T, otherwise T) T {
	if given == nil {
		return otherwise
	}
	return *given
}

// given reports whether the user chose how cases are cut.
func (f *windowFlags) given() bool {
	return f.Window != nil || f.Gap != nil || f.Size != nil || f.Slide != nil
}

func (f *windowFlags) idle() time.Duration { return or(f.Idle, 10*time.Second) }

// apply sets the windows of a config whose K is set.
func (f *windowFlags) apply(c *pipeline.Config) error {
	c.LogWindow = or(f.LogWindow, time.Hour)
	c.Window = window.Config{
		Kind: window.Kind(or(f.Window, "session")), Gap: or(f.Gap, 30*time.Minute), Size: or(f.Size, 0), Slide: or(f.Slide, 0),
		Grace: or(f.Grace, 5*time.Second), MaxFuture: or(f.MaxFuture, time.Hour),
	}
	c.LimitWindows(f.MaxEvents)
	switch kind := c.Window.Kind; {
	case kind == window.Session && (f.Size != nil || f.Slide != nil):
		return usagef("--size and --slide need --window tumbling or --window hopping")
	case kind != window.Session && f.Size == nil:
		return usagef("--window %s needs --size", kind)
	case kind != window.Session && f.Gap != nil:
		return usagef("--gap is for session windows, not %s ones", kind)
	case (kind == window.Hopping) != (f.Slide != nil):
		return usagef("--slide and --window hopping go together")
	case c.LogWindow <= 0 || c.LogWindow%time.Microsecond != 0:
		return usagef("--log-window is %v, and must be a positive whole number of microseconds", c.LogWindow)
	case f.idle() < 0:
		return usagef("--idle cannot be negative")
	case f.MaxEvents < 1:
		return usagef("--max-events must be at least 1")
	}
	return asUsage(c.Window.Validate())
}
