package main

import (
	"slices"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/offline"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/internal/table"
)

type checkCommand struct {
	File    string         `arg:"" help:"The log: XES, CSV, TSV, JSON Lines or a JSON array; - for standard input."`
	Rules   string         `required:"" placeholder:"FILE" help:"Declare rules, in a .decl file."`
	Format  formatFlag     `embed:""`
	Summary bool           `help:"In a table, print only the summary per rule."`
	States  stateLimitFlag `embed:""`
	Model   modelFlags     `embed:"" group:"Models:"`
	Reading fileFlags      `embed:""`
}

func (*checkCommand) Help() string {
	return `A rule is a line such as "Not Succession[L, O]"; docs/compliance.md lists the templates.

    processor check examples/hospital.jsonl --rules examples/hospital.decl`
}

func (c *checkCommand) Run(env *environment) error {
	var config pipeline.Config
	if err := c.Model.apply(env, &config); err != nil {
		return err
	}
	rules, err := c.Model.readRules(env, c.Rules)
	if err != nil {
		return err
	}
	if err := c.States.compile(&config, rules, compliance.BatchStateLimit); err != nil {
		return err
	}
	log, err := c.Reading.read(env, c.File)
	if err != nil {
		return err
	}
	warnOfUnmentioned(env, slices.Concat(rules, c.Model.required), func() []string { return offline.Labels(log) })

	out, checker, summary := newPrinter(env, c.Format.Format), offline.NewChecker(&config), new(table.Summary)
	bar := env.progressBesideOutput("checking", int64(len(log.Cases)))
	defer bar.close()
	for _, one := range log.Cases {
		report, err := checker.Check(one)
		if err == nil && out.json {
			err = out.value(report)
		}
		if err != nil {
			return err
		}
		if summary.Add(report); !out.json && !c.Summary {
			out.table.Report(report)
		}
		bar.step()
	}
	if !out.json {
		out.table.Summary(summary)
	}
	return nil
}
