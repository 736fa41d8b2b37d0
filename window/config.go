// Package window groups the events of one partition into windows per case, and
// closes them by event time.
//
// A [Store] is pure: it has no clock, goroutine or I/O, and time is an argument.
// It reports changed and closed windows to a [Handler], and hands its caller a
// journal to persist. Events carry an opaque payload.
package window

import (
	"errors"
	"fmt"
	"time"

	"github.com/toptrace/toptrace/schemas"
)

// Time is an instant in microseconds since the Unix epoch.
type Time = schemas.Time

// Kind is how a case's events are grouped.
type Kind string

// The kinds of window.
const (
	// Session windows hold events at most a gap apart. One ends a gap after its
	// newest event, or at an event marked last, and holds that end.
	Session Kind = "session"
	// Tumbling and Hopping windows are aligned to the epoch, and hold their start but not their end.
	Tumbling Kind = "tumbling"
	Hopping  Kind = "hopping"
	// Whole keeps each case in one window until [Store.CloseAtEnd]. It has no watermark.
	Whole Kind = "whole"
)

// maxOverlap is how many hopping windows one event may fall into.
const maxOverlap = 1000

// Config describes the windows of a Store.
type Config struct {
	Kind  Kind
	Gap   time.Duration // Session
	Size  time.Duration // Tumbling and Hopping
	Slide time.Duration // Hopping
	// Grace is how far the watermark stays behind the newest event.
	Grace time.Duration
	// MaxFuture is how far ahead of the clock an event may be.
	MaxFuture time.Duration
	// A window closes early rather than exceed MaxEvents, or MaxWeight as the
	// sum of its events' weights. Zero means no limit.
	MaxEvents, MaxWeight int
}

// Validate reports the first setting that a Store cannot work with.
func (c Config) Validate() error {
	if c.Grace < 0 || c.MaxFuture < 0 || c.MaxEvents < 0 || c.MaxWeight < 0 {
		return errors.New("the grace, max-future and limits cannot be negative")
	}
	switch c.Kind {
	case Whole:
		return nil
	case Session:
		return checkLength("gap", c.Gap)
	case Tumbling:
		return checkLength("size", c.Size)
	case Hopping:
		if err := errors.Join(checkLength("size", c.Size), checkLength("slide", c.Slide)); err != nil {
			return err
		}
		if c.Slide > c.Size {
			return fmt.Errorf("a slide of %v is longer than the size of %v, so some events would fall into no window", c.Slide, c.Size)
		}
		if c.Size/c.Slide > maxOverlap {
			return fmt.Errorf("a size of %v with a slide of %v puts each event into more than %d windows; lengthen the slide", c.Size, c.Slide, maxOverlap)
		}
		return nil
	}
	return fmt.Errorf("unknown kind of window %q", c.Kind)
}

func checkLength(name string, d time.Duration) error {
	if d <= 0 || d%time.Microsecond != 0 {
		return fmt.Errorf("the %s is %v, and must be a positive whole number of microseconds", name, d)
	}
	return nil
}

// Aligned reports whether windows are aligned to the epoch.
func (c Config) Aligned() bool { return c.Kind == Tumbling || c.Kind == Hopping }

// Floor rounds t down to a multiple of step, also before the epoch.
func Floor(t Time, step time.Duration) Time {
	s := micros(step)
	return t - (t%s+s)%s
}

func micros(d time.Duration) Time { return Time(d.Microseconds()) }
