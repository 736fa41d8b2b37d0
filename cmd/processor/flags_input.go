package main

import (
	"os"
	"time"

	"github.com/toptrace/toptrace/internal/logfile"
)

// eventFlags say how to read an event, from a file or from Kafka.
type eventFlags struct {
	Normalize     bool   `help:"Accept any positive weights, such as percentages or a classifier's top 5."`
	TimestampUnit string `default:"ms" enum:"s,ms,us,ns" placeholder:"UNIT" help:"Unit of a timestamp that is a number: s, ms, us or ns (default: ${default})."`
}

func (f *eventFlags) unit() time.Duration {
	return map[string]time.Duration{"s": time.Second, "ms": time.Millisecond, "us": time.Microsecond, "ns": time.Nanosecond}[f.TimestampUnit]
}

// fileFlags say how to read a log file.
type fileFlags struct {
	Events  eventFlags      `embed:"" group:"Events:"`
	Options logfile.Options `embed:"" group:"Reading the file:"`
}

func (f *fileFlags) read(env *environment, path string) (*logfile.Log, error) {
	bar, options := env.progress("reading", -1), f.Options
	defer bar.close()
	options.Normalize, options.TimestampUnit, options.Warn, options.Progress = f.Events.Normalize, f.Events.unit(), env.warn, bar.reading
	if err := options.Check(); err != nil {
		return nil, usageError{err}
	}
	return logfile.Read(path, os.Stdin, options)
}
