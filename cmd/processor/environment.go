package main

import (
	"bufio"
	"fmt"
	"io"
	"log/slog"
	"os"
	"runtime/debug"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/toptrace/toptrace/internal/text"
)

// environment is what every command gets: results go to stdout, all else to stderr.
type environment struct {
	stdout   *bufio.Writer
	log      *slog.Logger
	jsonLogs bool
	level    slog.Level
}

func newEnvironment(format, level string) *environment {
	env := &environment{stdout: bufio.NewWriterSize(os.Stdout, 64<<10), jsonLogs: format == "json"}
	_ = env.level.UnmarshalText([]byte(level)) // the parser allows only known levels
	env.log = env.logger(env.level)
	return env
}

func (e *environment) logger(level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if e.jsonLogs {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

// collectSooner keeps a heap that is mostly live data from doubling between
// collections, unless the user has set GOGC.
func collectSooner(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// warn is for the one-off warnings about a user's files.
func (e *environment) warn(message string) {
	if e.jsonLogs {
		e.log.Warn(message)
	} else if e.level <= slog.LevelWarn {
		fmt.Fprintln(os.Stderr, "warning:", text.Safe(message))
	}
}

// tell is for what a person at the terminal needs to know.
func (e *environment) tell(format string, args ...any) {
	if message := fmt.Sprintf(format, args...); e.jsonLogs {
		e.log.Info(message)
	} else {
		fmt.Fprintln(os.Stderr, message)
	}
}

// progress draws a bar once work has taken a moment, if stderr is a terminal.
type progress struct {
	label       string
	done, total int64
	bytes       bool
	enabled     bool
	began       time.Time
	bar         *progressbar.ProgressBar
}

func (e *environment) progress(label string, total int64) *progress {
	return &progress{label: label, total: total, began: time.Now(), enabled: !e.jsonLogs && term.IsTerminal(int(os.Stderr.Fd()))}
}

// progressBesideOutput is for work that prints as it goes, which shows progress by itself on a terminal.
func (e *environment) progressBesideOutput(label string, total int64) *progress {
	p := e.progress(label, total)
	p.enabled = p.enabled && !term.IsTerminal(int(os.Stdout.Fd()))
	return p
}

func (p *progress) step() { p.add(1) }

func (p *progress) add(n int) {
	if p.done += int64(n); !p.enabled || p.bar == nil && time.Since(p.began) < 500*time.Millisecond {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions64(p.total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(p.label),
			progressbar.OptionShowBytes(p.bytes), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set64(p.done) // a bar that cannot be drawn is no reason to stop
}

// Write counts bytes, as the copy of a TeeReader.
func (p *progress) Write(data []byte) (int, error) {
	p.add(len(data))
	return len(data), nil
}

func (p *progress) reading(r io.Reader, size int64) io.Reader {
	p.total, p.bytes = size, true
	return io.TeeReader(r, p)
}

func (p *progress) close() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
