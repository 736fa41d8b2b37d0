package main

import "github.com/toptrace/toptrace/internal/simulate"

type simulateCommand struct {
	Config simulate.Config `embed:""`
}

func (c *simulateCommand) Run(env *environment) error {
	if err := c.Config.Validate(); err != nil {
		return usageError{err}
	}
	out, bar := newPrinter(env, "json"), env.progressBesideOutput("simulating", int64(c.Config.Events)*int64(c.Config.Cases))
	defer bar.close()
	for e := range c.Config.Log() {
		if err := out.record(&e); err != nil {
			return err
		}
		bar.step()
	}
	return nil
}
