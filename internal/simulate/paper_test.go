package simulate

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/toptrace/toptrace/schemas"
)

func TestFlagsDefaultToThePapersValues(t *testing.T) {
	var c Config
	if _, err := kong.Must(&c).Parse(nil); err != nil {
		t.Fatal(err)
	}
	if c != Default() {
		t.Errorf("the flags give %+v, want %+v", c, Default())
	}
}

func TestEachCaseHasItsShareOfUncertainEvents(t *testing.T) {
	for _, test := range []struct {
		share        float64
		events, want int
	}{{0.3, 100, 30}, {0.29, 100, 29}, {0.58, 50, 29}, {0.3, 33, 9}, {0, 5, 0}, {1, 5, 5}, {1e-30, 5, 0}} {
		c := Config{Events: test.events, Cases: 3, Uncertain: test.share, Alternatives: 2, Beta: 0.3}
		got := map[string]int{}
		for e := range c.Log() {
			got[e.Case] += len(e.Activities) / 2
		}
		if len(got) != 3 || got["1"] != test.want || got["2"] != test.want || got["3"] != test.want {
			t.Errorf("%v of %d: uncertain events by case are %v, want %d each", test.share, test.events, got, test.want)
		}
	}
}

func TestEventsAreValidAndFollowBeta(t *testing.T) {
	c := Config{Events: 20, Cases: 5, Uncertain: 0.5, Alternatives: 60, Beta: 0.4, Seed: 7}
	events := slices.Collect(c.Log())
	if len(events) != 100 {
		t.Fatalf("got %d events, want 100", len(events))
	}
	var validator schemas.Validator
	ids := map[string]bool{}
	least, most := math.Inf(1), 0.0
	for i, e := range events {
		if err := validator.Validate(&e); err != nil {
			t.Fatalf("event %d: %v", i, err)
		}
		if ids[e.ID] || e.Last != (i%20 == 19) || i > 0 && e.Timestamp <= events[i-1].Timestamp {
			t.Fatalf("event %d has a wrong id, end mark or time: %+v", i, e)
		}
		ids[e.ID] = true
		for j := 1; j < len(e.Activities); j++ {
			noise := e.Activities[j].Probability / e.Activities[j-1].Probability / c.Beta
			least, most = min(least, noise), max(most, noise)
		}
	}
	if math.Abs(least-0.9) > 0.001 || math.Abs(most-1.1) > 0.001 {
		t.Errorf("the noise on beta spans %v to %v, want 0.9 to 1.1", least, most)
	}
}

func digest(c Config) string {
	var text []byte
	for e := range c.Log() {
		text = e.AppendJSON(text)
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))[:16]
}

func TestTheSeedFixesEveryByte(t *testing.T) {
	const pinned = "fb66485292506578"
	c := Default()
	if got := digest(c); got != pinned {
		t.Errorf("the default log has digest %s, want %s: published seeds would no longer reproduce", got, pinned)
	}
	if c.Seed++; digest(c) == pinned {
		t.Error("another seed gives the same log")
	}
}

func TestValidateNamesTheFlag(t *testing.T) {
	for _, test := range []struct {
		flag  string
		spoil func(*Config)
	}{
		{"--events", func(c *Config) { c.Events = 0 }},
		{"--cases", func(c *Config) { c.Cases = -1 }},
		{"--cases", func(c *Config) { c.Cases, c.Events = math.MaxInt, math.MaxInt }},
		{"--uncertain", func(c *Config) { c.Uncertain = 30 }},
		{"--uncertain", func(c *Config) { c.Uncertain = math.NaN() }},
		{"--alternatives", func(c *Config) { c.Alternatives = 0 }},
		{"--alternatives", func(c *Config) { c.Alternatives = 5000 }},
		{"--beta", func(c *Config) { c.Beta = 0 }},
		{"--beta", func(c *Config) { c.Beta = 1.5 }},
	} {
		c := Default()
		test.spoil(&c)
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), test.flag) {
			t.Errorf("%+v: got %v, want an error about %s", c, err, test.flag)
		}
	}
}
