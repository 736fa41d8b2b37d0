package offline

import (
	"maps"
	"slices"

	"github.com/toptrace/toptrace/internal/logfile"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
)

// Report is one case judged against all rules, as `check` prints it in JSON.
type Report struct {
	Case  string        `json:"case"`
	Rules []RuleVerdict `json:"rules"`
	Any   AnyVerdict    `json:"any"`
	Model string        `json:"model"`
}

// RuleVerdict is how likely a case is to break one rule.
type RuleVerdict struct {
	Rule         string  `json:"rule"`
	Probability  float64 `json:"probability"`
	BestViolates bool    `json:"best_violates"`
}

// AnyVerdict is how likely a case is to break at least one rule. Probability equals Lower.
type AnyVerdict struct {
	Probability  float64          `json:"probability"`
	Lower        float64          `json:"lower"`
	Upper        float64          `json:"upper"`
	BestViolates bool             `json:"best_violates"`
	Witness      *schemas.Witness `json:"witness"`
}

// Checker judges whole cases.
type Checker struct {
	rules   pipeline.Rules
	model   string
	judge   pipeline.Judge
	monitor pipeline.Monitor
}

// NewChecker takes the config's rules and model.
func NewChecker(config *pipeline.Config) *Checker {
	judge := config.Rules.NewJudge()
	return &Checker{config.Rules, config.ModelName(), judge, judge.NewMonitor()}
}

// Check judges a case as closed.
func (c *Checker) Check(of logfile.Case) (*Report, error) {
	c.monitor.Reset()
	trace := make([]ranker.Event, len(of.Events))
	for i, e := range of.Events {
		trace[i] = make(ranker.Event, len(e.Activities))
		for j, a := range e.Activities {
			trace[i][j] = ranker.Alternative(a)
		}
		if err := c.monitor.Advance(trace[i]); err != nil {
			return nil, err
		}
	}
	report := &Report{Case: of.ID, Model: c.model}
	for rule := range c.rules.Any() {
		v := c.monitor.Verdict(rule, true)
		report.Rules = append(report.Rules, RuleVerdict{c.rules.Name(rule), v.Probability, v.BestViolates})
	}
	v := c.monitor.Verdict(c.rules.Any(), true)
	report.Any = AnyVerdict{Probability: v.Probability, Lower: v.Probability, Upper: v.Upper, BestViolates: v.BestViolates}
	if witness, found := c.judge.Witness(trace, c.rules.Any(), true); found {
		report.Any.Witness = (*schemas.Witness)(&witness)
	}
	return report, nil
}

// Labels lists the activities that a log's distributions mention.
func Labels(log *logfile.Log) []string {
	seen := map[string]bool{}
	for _, c := range log.Cases {
		for _, e := range c.Events {
			for _, a := range e.Activities {
				seen[a.Activity] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(seen))
}
