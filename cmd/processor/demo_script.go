package main

import (
	"math"
	"strings"
	"time"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/feed"
	"github.com/toptrace/toptrace/internal/logfile"
	"github.com/toptrace/toptrace/internal/offline"
	"github.com/toptrace/toptrace/internal/simulate"
	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/schemas"
)

// script is what a demo plays.
type script struct {
	name   string
	events feed.Feed
	live   bool
	rules  []compliance.Rule
	// cases gives the order in which to print them.
	cases map[string]int
}

func setDefault(flag **time.Duration, value time.Duration) {
	if *flag == nil {
		*flag = &value
	}
}

// script also gives the window flags that were left out values that suit it.
func (c *demoCommand) script(env *environment) (*script, error) {
	w := &c.Stream.Windows
	if c.File == "" {
		if or(w.Window, "session") == "session" {
			setDefault(&w.Gap, 3*time.Second)
		}
		setDefault(&w.Grace, 500*time.Millisecond)
		setDefault(&w.Idle, time.Second)
		return c.hospital()
	}
	log, err := c.Reading.read(env, c.File)
	if err != nil {
		return nil, err
	}
	whole := !w.given()
	if offline.MarkEnds(log, whole); whole {
		pause := float64(offline.LongestPause(log))
		if c.Pace.Live {
			pause /= c.Pace.Speed
		}
		setDefault(&w.Gap, time.Duration(min(pause, math.MaxInt64/2000))*time.Microsecond+time.Minute)
	}
	if !c.Pace.Live {
		setDefault(&w.MaxFuture, math.MaxInt64) // a file's dates are not a producer's mistake
	}
	setDefault(&w.Idle, 2*time.Second)
	return &script{name: text.Safe(c.File), events: c.Pace.replay(log), live: c.Pace.Live, cases: caseOrder(log)}, nil
}

func caseOrder(log *logfile.Log) map[string]int {
	order := map[string]int{}
	for i, c := range log.Cases {
		order[c.ID] = i
	}
	return order
}

func (c *demoCommand) hospital() (*script, error) {
	rules, _, err := compliance.Parse(strings.NewReader(simulate.HospitalRules), compliance.ParseOptions{})
	s := &script{name: "a simulated hospital", events: simulate.Hospital(1), live: !c.Once, rules: rules, cases: map[string]int{}}
	if !c.Once {
		setDefault(&c.Stream.Windows.LogWindow, 15*time.Second)
		return s, err
	}
	// A few whole cases, at once and on a fixed day.
	const patients = 5
	s.events = func(yield func(time.Duration, schemas.Event) bool) {
		at, ended := time.Date(2024, 5, 1, 9, 0, 0, 0, time.UTC), 0
		for pause, e := range simulate.Hospital(1) {
			at = at.Add(pause)
			if _, known := s.cases[e.Case]; !known && len(s.cases) == patients {
				continue
			} else if !known {
				s.cases[e.Case] = len(s.cases)
			}
			if e.Timestamp, e.Untimed = schemas.TimeOf(at.Truncate(time.Millisecond)), false; e.Last {
				ended++
			}
			if !yield(0, e) || ended == patients {
				return
			}
		}
	}
	return s, err
}
