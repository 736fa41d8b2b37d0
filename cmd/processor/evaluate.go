package main

import (
	"context"

	"github.com/toptrace/toptrace/internal/evaluate"
)

type evaluateCommand struct {
	Config evaluate.Config `embed:""`
}

func (c *evaluateCommand) Run(env *environment) error {
	if err := c.Config.Validate(); err != nil {
		return usageError{err}
	}
	bar := env.progress("measuring", 0)
	defer bar.close()
	err := evaluate.Run(context.Background(), c.Config, env.stdout, func(_, total int) {
		bar.total = int64(total)
		bar.step()
	})
	if err == nil {
		env.tell("wrote CSV files and plots to %s", c.Config.Out)
	}
	return err
}
