package security

import (
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/toptrace/toptrace/test/harness"
)

// right is one ACL. Its resource's name is the group's and then suffix.
type right struct {
	operation    kadm.ACLOperation
	kind, suffix string
}

func (a right) String() string { return a.operation.String() + " on " + a.kind + " GROUP" + a.suffix }

// Each of these is needed, and nothing else.
var (
	rightsOfReset = []right{
		{kadm.OpRead, "group", ""},
		{kadm.OpWrite, "transactional id", "-"}, // a prefix
		{kadm.OpRead, "topic", "-events"},
		{kadm.OpRead, "topic", "-state"},
		{kadm.OpWrite, "topic", "-state"},
		{kadm.OpRead, "topic", "-merge"},
		{kadm.OpWrite, "topic", "-merge"},
	}
	rightsOfRun = append(slices.Clip(rightsOfReset),
		right{kadm.OpWrite, "topic", "-traces"},
		right{kadm.OpWrite, "topic", "-logs"},
		right{kadm.OpWrite, "topic", "-rejected"},
		right{kadm.OpWrite, "topic", "-alerts"}, // only with --rules
	)
)

func (c cluster) app() login {
	return c.sasl("scram-sha-512", "APP").withEnv("TOPTRACE_SASL_PASSWORD=" + c["KAFKA_APP_PASSWORD"])
}

// allow gives the user app some rights, and waits until the broker has them.
func allow(r *harness.Rig, rights ...right) {
	r.T.Helper()
	for _, a := range rights {
		acl := kadm.NewACLs().Allow("User:app").AllowHosts("*").Operations(a.operation).ResourcePatternType(kadm.ACLPatternLiteral)
		switch name := r.Group + a.suffix; a.kind {
		case "group":
			acl.Groups(name)
		case "topic":
			acl.Topics(name)
		default:
			acl.TransactionalIDs(name).ResourcePatternType(kadm.ACLPatternPrefixed)
		}
		created, err := r.Admin.CreateACLs(harness.Context(r.T), acl)
		harness.Check(r.T, err)
		harness.Check(r.T, created[0].Err)
		harness.Eventually(r.T, a.String(), func() bool {
			found, err := r.Admin.DescribeACLs(harness.Context(r.T), acl)
			return err == nil && len(found) == 1 && len(found[0].Described) == 1
		})
	}
}

// makeTopics does what an operator would, but for the topics in leftOut.
func makeTopics(r *harness.Rig, leftOut ...string) {
	r.T.Helper()
	for _, topic := range []string{r.Input, r.Traces, r.Logs, r.Rejected, r.Alerts, r.State, r.Merge} {
		switch {
		case slices.Contains(leftOut, topic):
		case topic == r.State || topic == r.Merge:
			r.CreateTopic(topic, 1, "cleanup.policy=compact")
		default:
			r.CreateTopic(topic, 1)
		}
	}
}

func without(rights []right, missing right) []right {
	return slices.DeleteFunc(slices.Clone(rights), func(a right) bool { return a == missing })
}

func (c cluster) testLeastRights(t *testing.T) {
	t.Run("run", func(t *testing.T) {
		r := c.rig(t)
		makeTopics(r)
		allow(r, rightsOfRun...)
		c.app().with(fill(r)...).start(r, "run", "--once").Exits(0, "DescribeConfigs")
		for _, topic := range []string{r.Traces, r.Logs, r.Rejected, r.Alerts} {
			if len(r.Read(topic)) == 0 {
				t.Errorf("%s is empty", topic)
			}
		}
	})
	t.Run("run without rules needs no alerts topic", func(t *testing.T) {
		r := c.rig(t)
		makeTopics(r, r.Alerts)
		allow(r, without(rightsOfRun, right{kadm.OpWrite, "topic", "-alerts"})...)
		fill(r)
		c.certificate("APP").start(r, "run", "--once").Exits(0, "traces=1")
	})
	t.Run("reset", func(t *testing.T) {
		r := c.rig(t)
		makeTopics(r)
		r.RunOnce(fill(r)...)
		allow(r, rightsOfReset...)
		c.app().start(r, "reset", "--yes").Exits(0)
		r.RunOnce().Exits(0, "events=1 rejected=1")
	})
	t.Run("publish and tail", func(t *testing.T) {
		r := c.rig(t)
		makeTopics(r)
		allow(r, right{kadm.OpWrite, "topic", "-events"}, right{kadm.OpRead, "topic", "-traces"})
		c.app().start(r, "publish", file(t, oneEvent)).Exits(0)
		r.RunOnce()
		if printed := c.app().start(r, "tail", "traces", "--once").Exits(0).Stdout(); !strings.Contains(printed, "ward-7") {
			t.Errorf("tail printed %q", printed)
		}
	})
}

func (c cluster) testMissingRights(t *testing.T) {
	lacking := func(t *testing.T, rights []right, missing right) (*harness.Rig, []string) {
		r := c.rig(t)
		makeTopics(r)
		allow(r, without(rights, missing)...)
		return r, []string{"the user lacks", missing.kind + ` "` + r.Group + missing.suffix}
	}
	for _, missing := range rightsOfRun {
		t.Run("run without "+missing.String(), func(t *testing.T) {
			r, says := lacking(t, rightsOfRun, missing)
			flags := fill(r)
			refused(t, c.app().with(flags...).start(r, "run", "--once"), says...)

			allow(r, missing)
			c.app().with(flags...).start(r, "run", "--once").Exits(0)
			if outcome := r.Outcome(); len(outcome.Traces) != 1 || len(outcome.Logs) != 1 || len(r.Read(r.Rejected)) != 1 {
				t.Errorf("once the right is given, the outcome is %+v", outcome)
			}
		})
	}
	for _, missing := range rightsOfReset {
		t.Run("reset without "+missing.String(), func(t *testing.T) {
			r, says := lacking(t, rightsOfReset, missing)
			r.RunOnce(fill(r)...)
			p := c.app().start(r, "reset", "--yes")
			refused(t, p, says...)
			if strings.Contains(p.Log(), "no state to reset") {
				t.Error("the message says that there is no state")
			}
		})
	}
	for name, args := range map[string][]string{"-events": {"publish", file(t, oneEvent)}, "-traces": {"tail", "traces"}} {
		t.Run(args[0]+" with only the right to describe", func(t *testing.T) {
			r := c.rig(t)
			makeTopics(r)
			allow(r, right{kadm.OpDescribe, "topic", name})
			refused(t, c.app().start(r, args...), "the user lacks", r.Group+name)
		})
	}
}

func (c cluster) testMissingTopic(t *testing.T) {
	r := c.rig(t)
	makeTopics(r, r.State)
	allow(r, rightsOfRun...)
	refused(t, c.app().start(r, "run"), r.State, "is missing", "create it with 1 partition", "cleanup.policy=compact")
}
