package main

import (
	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/internal/transitions"
	"github.com/toptrace/toptrace/schemas"
)

type learnCommand struct {
	File    string    `arg:"" help:"The log: XES, CSV, TSV, JSON Lines or a JSON array; - for standard input."`
	Method  string    `default:"auto" enum:"auto,counts,em" placeholder:"METHOD" help:"counts uses certain labels alone, and em also fits the distributions. auto counts if any two neighbouring events are certain (default: ${default})."`
	Reading fileFlags `embed:""`
}

func (*learnCommand) Help() string {
	return `Use the model with --transitions:

    processor learn labelled.xes > model.json
    processor rank new.xes --transitions model.json`
}

func (c *learnCommand) Run(env *environment) error {
	log, err := c.Reading.read(env, c.File)
	if err != nil {
		return err
	}
	traces := make([][]schemas.Event, len(log.Cases))
	for i, one := range log.Cases {
		traces[i] = one.Events
	}
	weights, report, err := transitions.Learn(traces, transitions.Method(c.Method))
	if err != nil {
		return err
	}
	model, err := weights.Encode()
	if err != nil {
		return err
	}
	env.tell("learned by %s from %s with %s, %d of them certain, over %s",
		report.Method, text.Count(report.Traces, "trace"), text.Count(report.Events, "event"), report.Certain, text.Count(report.Labels, "label"))
	_, err = env.stdout.Write(model)
	return err
}
