// Package evaluate repeats the paper's experiments on simulated logs, and times
// the ranker beside the paper's procedure and brute force.
package evaluate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// Config says how thoroughly to measure, and where the files go.
type Config struct {
	Out   string `default:"evaluation" placeholder:"DIR" help:"Folder for a CSV file and a plot of each sweep (default: ${default})."`
	Runs  int    `default:"10" help:"Simulated logs to average over at each point."`
	Seed  uint64 `default:"1" help:"Seed of the first log. Each further run takes the next."`
	Quick bool   `help:"Measure three points of each sweep, with K at most 100, for a trial."`
}

// Validate says what is wrong with c, naming the flag.
func (c Config) Validate() error {
	switch {
	case c.Out == "":
		return errors.New("--out is empty; name a folder for the results")
	case c.Runs < 1:
		return fmt.Errorf("--runs is %d; it must be at least 1", c.Runs)
	}
	return nil
}

// Run measures the four sweeps. It writes evaluation-NAME.csv and .png for each
// into cfg.Out, and then prints their tables. It calls progress, which may be
// nil, after each point.
func Run(ctx context.Context, cfg Config, stdout io.Writer, progress func(done, total int)) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	if err := os.MkdirAll(cfg.Out, 0o755); err != nil {
		return fmt.Errorf("%w; choose another folder with --out", err)
	}
	all := sweeps(cfg.Quick)
	done, total := 0, 0
	for _, s := range all {
		total += len(s.values)
	}

	// Tables wait until the end, so that a progress bar never runs through them.
	var tables []byte
	for _, s := range all {
		var points []point
		for _, value := range s.values {
			p, err := measure(ctx, s.setupAt(value), cfg)
			if err != nil {
				return err
			}
			points = append(points, p)
			if done++; progress != nil {
				progress(done, total)
			}
		}
		stem := filepath.Join(cfg.Out, "evaluation-"+s.name)
		if err := errors.Join(writeCSV(stem+".csv", s, points), writePlot(stem+".png", s, points, cfg.Runs)); err != nil {
			return err
		}
		tables = appendTable(tables, s, points, cfg.Runs)
	}
	_, err := stdout.Write(tables)
	return err
}
