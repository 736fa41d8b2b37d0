package main

import (
	"context"
	"fmt"

	"github.com/toptrace/toptrace/internal/export"
	"github.com/toptrace/toptrace/internal/logfile"
	"github.com/toptrace/toptrace/internal/offline"
	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

type levelFlag struct {
	Level string `default:"both" enum:"trace,log,both" placeholder:"LEVEL" help:"Print only trace or only log rankings (default: ${default})."`
}

func (f levelFlag) traces() bool { return f.Level != "log" }
func (f levelFlag) logs() bool   { return f.Level != "trace" }

type rankCommand struct {
	File    string       `arg:"" help:"The log: XES, CSV, TSV, JSON Lines or a JSON array; - for standard input."`
	Format  string       `default:"table" enum:"table,json,csv" placeholder:"FORMAT" help:"table, json for one record a line, or csv (default: ${default})."`
	Level   levelFlag    `embed:""`
	Export  string       `placeholder:"DIR" help:"Also write each of the top log realizations there, as an ordinary XES log."`
	Ranking rankingFlags `embed:"" group:"Ranking:"`
	Model   modelFlags   `embed:"" group:"Models:"`
	Windows windowFlags  `embed:"" group:"Windows and time:"`
	Reading fileFlags    `embed:""`
	Emit    string       `hidden:"" help:"Has no effect: a file has only final rankings."`
}

func (*rankCommand) Help() string {
	return `Without --window or --gap each case is one trace of any length, and the file is one log. With them the results are those of "run"; a file has no clock, so --idle and --max-future do nothing.

In a table, ln is the probability's natural logarithm, and [brackets] mark what differs from rank 1.

    processor rank examples/hospital.jsonl --k 3`
}

func (c *rankCommand) Run(env *environment) error {
	collectSooner(25)
	var ranker offline.Ranker
	config := &ranker.Config
	err := inTurn(
		func() error { return c.Ranking.apply(config) },
		func() error { return c.Windows.apply(config) },
		func() error { return c.Model.apply(env, config) },
	)
	if err != nil {
		return err
	}
	if !c.Windows.given() {
		config.Window, config.LogWindow = window.Config{Kind: window.Whole}, or(c.Windows.LogWindow, 0)
	}
	log, err := c.Reading.read(env, c.File)
	if err != nil {
		return err
	}
	// Tables and CSV show whole sequences anyway.
	if config.Expand = config.Expand && c.Format == "json"; config.Expand && !c.Windows.given() {
		if err := checkExpansion(log, config.K); err != nil {
			return err
		}
	}
	warnOfUnmentioned(env, c.Model.required, func() []string { return offline.Labels(log) })

	var folder *export.Folder
	if ranker.KeepTraces = c.Export != ""; ranker.KeepTraces {
		if folder, err = export.OpenFolder(c.Export); err != nil {
			return err
		}
		defer folder.Close()
	}
	out, bar := newPrinter(env, c.Format), env.progress("ranking", int64(log.Events()))
	if c.Level.traces() {
		ranker.Trace, bar = out.trace, env.progressBesideOutput("ranking", bar.total)
	}
	if c.Level.logs() || folder != nil {
		ranker.Log = func(r *schemas.LogRanking, traces []export.Trace) error {
			bar.close()
			return c.publishLog(out, folder, r, traces)
		}
	}
	ranker.Progress, ranker.Warn = bar.step, env.warn
	err = ranker.Rank(context.Background(), log)
	bar.close()
	if flushErr := out.flush(); err == nil {
		err = flushErr
	}
	if err != nil || folder == nil {
		return err
	}
	files, err := folder.Commit()
	if err == nil {
		env.tell("wrote %s to %s", text.Count(len(files), "XES file"), c.Export)
	}
	return err
}

func checkExpansion(log *logfile.Log, k int) error {
	const mostLabels = 100_000_000
	for _, one := range log.Cases {
		ranks := 1
		for _, e := range one.Events {
			ranks = min(k, ranks*len(e.Activities))
		}
		if labels := int64(ranks) * int64(len(one.Events)); labels > mostLabels {
			return fmt.Errorf("--expand would give case %.60q a record of %d labels, and the limit is %d; lower --k, or use each rank's changes", one.ID, labels, mostLabels)
		}
	}
	return nil
}

func (c *rankCommand) publishLog(out *printer, folder *export.Folder, r *schemas.LogRanking, traces []export.Trace) error {
	if folder != nil {
		if err := folder.Write(r, traces); err != nil {
			return err
		}
	}
	if !c.Level.logs() {
		return nil
	}
	return out.message(results.Message{Log: r})
}
