package pipeline

import (
	"fmt"
	"time"

	"github.com/toptrace/toptrace/internal/bin"
	"github.com/toptrace/toptrace/window"
)

// Windows are the settings that give stored windows their meaning. All others
// may change between runs.
type Windows struct {
	Kind                        window.Kind
	Gap, Size, Slide, LogWindow time.Duration
}

// Windows returns the settings that apply to the config's kind of window.
func (c *Config) Windows() Windows {
	switch w := c.Window; w.Kind {
	case window.Tumbling:
		return Windows{Kind: w.Kind, Size: w.Size}
	case window.Hopping:
		return Windows{Kind: w.Kind, Size: w.Size, Slide: w.Slide}
	default:
		return Windows{Kind: w.Kind, Gap: w.Gap, LogWindow: c.LogWindow}
	}
}

// With returns a copy of the config that has other windows.
func (c Config) With(w Windows) *Config {
	c.Window.Kind, c.Window.Gap, c.Window.Size, c.Window.Slide, c.LogWindow = w.Kind, w.Gap, w.Size, w.Slide, w.LogWindow
	return &c
}

// String gives the settings as flags.
func (w Windows) String() string {
	switch w.Kind {
	case window.Tumbling:
		return fmt.Sprintf("--window tumbling --size %v", w.Size)
	case window.Hopping:
		return fmt.Sprintf("--window hopping --size %v --slide %v", w.Size, w.Slide)
	}
	return fmt.Sprintf("--window %s --gap %v --log-window %v", w.Kind, w.Gap, w.LogWindow)
}

func (w Windows) appendTo(dst []byte) []byte {
	return bin.Int(bin.Int(bin.Int(bin.Int(bin.Bytes(dst, string(w.Kind)), w.Gap), w.Size), w.Slide), w.LogWindow)
}

func readWindows(r *bin.Reader) Windows {
	w := Windows{window.Kind(r.Text()), time.Duration(r.Int()), time.Duration(r.Int()), time.Duration(r.Int()), time.Duration(r.Int())}
	r.Require(w.Kind != window.Whole && (w.Kind != window.Session || w.LogWindow >= time.Microsecond))
	return w
}
