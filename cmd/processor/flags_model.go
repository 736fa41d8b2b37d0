package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/internal/transitions"
)

type rankingFlags struct {
	K           int  `name:"k" short:"k" default:"10" placeholder:"N" help:"Ranks per trace (default: ${default})."`
	LogK        *int `name:"log-k" placeholder:"N" help:"Ranks per log (default: the same as --k)."`
	Expand      bool `help:"Add each trace realization's whole activities to its record."`
	MinDistance int  `placeholder:"D" help:"Keep only realizations that differ from every earlier one in at least D events."`
}

func (f *rankingFlags) apply(c *pipeline.Config) error {
	c.K, c.LogK, c.Expand, c.MinDistance = f.K, or(f.LogK, f.K), f.Expand, f.MinDistance
	switch {
	case c.K < 1 || c.K > pipeline.MaxK:
		return usagef("--k is %d, and must be from 1 to %d", c.K, pipeline.MaxK)
	case c.LogK < 1 || c.LogK > pipeline.MaxK:
		return usagef("--log-k is %d, and must be from 1 to %d", c.LogK, pipeline.MaxK)
	case c.MinDistance < 0 || c.MinDistance > pipeline.MaxK:
		return usagef("--min-distance is %d, and must be from 0 to %d", c.MinDistance, pipeline.MaxK)
	}
	return nil
}

type modelFlags struct {
	Transitions     string `placeholder:"FILE" help:"Weigh realizations by a transition model, as 'learn' prints it."`
	Require         string `placeholder:"FILE" help:"Rule out the realizations that break these Declare rules."`
	SkipUnsupported bool   `help:"Go on, with a warning each, without the Declare rules that cannot be checked."`

	required []compliance.Rule
}

func (f *modelFlags) apply(env *environment, c *pipeline.Config) (err error) {
	var weights *transitions.Weights
	if f.Transitions != "" {
		file, err := os.Open(f.Transitions)
		if err != nil {
			return fmt.Errorf("--transitions: %w", err)
		}
		defer file.Close()
		if weights, err = transitions.Read(file); err != nil {
			return fmt.Errorf("%s: %w", f.Transitions, err)
		}
	}
	if f.Require != "" {
		if f.required, err = f.readRules(env, f.Require); err != nil {
			return err
		}
	}
	if weights != nil || f.required != nil {
		c.Model, err = dependent.NewModel(weights, f.required)
	}
	return err
}

func (f *modelFlags) readRules(env *environment, path string) ([]compliance.Rule, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("reading rules: %w", err)
	}
	defer file.Close()
	rules, warnings, err := compliance.Parse(file, compliance.ParseOptions{SkipUnsupported: f.SkipUnsupported})
	for _, w := range warnings {
		env.warn(path + ": " + w.Error())
	}
	switch {
	case errors.Is(err, errors.ErrUnsupported):
		return nil, fmt.Errorf("%s: %w\n--skip-unsupported leaves out rules with an unknown template, wrong arguments or conditions", path, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rules, nil
}

func warnOfUnmentioned(env *environment, rules []compliance.Rule, labels func() []string) {
	if len(rules) == 0 {
		return
	}
	for _, u := range compliance.FindUnmentioned(rules, labels()) {
		env.warn(u.String())
	}
}

type stateLimitFlag struct {
	AnyStates *int `placeholder:"N" help:"Joint rule states that a trace keeps before 'any' becomes a pair of bounds (default: 4096 in check; in a stream 512 divided by the number of rules, at least 8)."`
}

// compile sets the rules of a config whose model is set.
func (f *stateLimitFlag) compile(c *pipeline.Config, rules []compliance.Rule, usualLimit int) (err error) {
	if n := or(f.AnyStates, 1); n < 1 || n > compliance.MaxStateLimit {
		return usagef("--any-states is %d, and must be from 1 to %d", n, compliance.MaxStateLimit)
	}
	c.Rules, err = pipeline.NewRules(rules, c.Model, or(f.AnyStates, usualLimit))
	return err
}
