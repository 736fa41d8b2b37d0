package faults

import (
	"testing"
	"time"

	"github.com/toptrace/toptrace/test/faults/realkafka"
	"github.com/toptrace/toptrace/test/harness"
)

// TestTakeover has default flags. Each time runs until every partition has committed new input.
func TestTakeover(t *testing.T) {
	const defaultSessionTimeout = 10 * time.Second
	cluster := realkafka.Start(t)
	start := func(t *testing.T, names ...string) *fleet {
		f := &fleet{Rig: harness.On(t, cluster.Env["KAFKA_BROKERS"])}
		f.CreateTopic(f.Input, partitions)
		startLoad(f.Rig, 1)
		for _, name := range names {
			f.add(name)
		}
		f.settle()
		return f
	}
	within := func(f *fleet, limit time.Duration, fault func(*instance)) {
		f.T.Helper()
		victim, began := f.instances[0], time.Now()
		f.remove(victim)
		fault(victim)
		f.catchUp()
		took := time.Since(began).Round(10 * time.Millisecond)
		if f.T.Logf("resumed after %v", took); took > limit {
			f.T.Errorf("that is more than %v", limit)
		}
	}

	t.Run("another instance after kill -9", func(t *testing.T) {
		within(start(t, "", ""), 20*time.Second, (*instance).Kill)
	})
	// These two must not wait for the session to time out, which takes nearly its whole length.
	t.Run("a restart with the same --instance", func(t *testing.T) {
		f := start(t, "a", "b")
		within(f, defaultSessionTimeout*3/4, func(victim *instance) {
			victim.Kill()
			f.add(victim.name)
		})
	})
	t.Run("another instance after SIGTERM", func(t *testing.T) {
		within(start(t, "", ""), defaultSessionTimeout*3/4, (*instance).Stop)
	})
}
