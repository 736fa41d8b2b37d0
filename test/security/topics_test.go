package security

import (
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/toptrace/toptrace/test/faults/realkafka"
	"github.com/toptrace/toptrace/test/harness"
)

func (c cluster) testTopicSettings(t *testing.T) {
	for name, wrong := range map[string]struct {
		suffix     string
		partitions int32
		setting    string
		says       string
	}{
		"state that expires":     {"-state", 2, "cleanup.policy=delete", "set it to compact"},
		"merge that expires too": {"-merge", 1, "cleanup.policy=compact,delete", "set it to compact"},
		"too few partitions":     {"-state", 1, "cleanup.policy=compact", "as many partitions as the input"},
		"small batches":          {"-traces", 1, "max.message.bytes=100000", "max.message.bytes=100000"},
	} {
		t.Run(name, func(t *testing.T) {
			r := c.rig(t)
			topic := r.Group + wrong.suffix
			r.CreateTopic(r.Input, 2)
			r.CreateTopic(r.Group+wrong.suffix, wrong.partitions, wrong.setting)
			if topic != r.State {
				r.CreateTopic(r.State, 2, "cleanup.policy=compact")
			}
			makeTopics(r, r.Input, r.State, topic)
			allow(r, rightsOfRun...)
			allow(r, right{kadm.OpDescribeConfigs, "topic", wrong.suffix})
			refused(t, c.app().start(r, "run"), topic, wrong.says)
		})
	}
}

func TestReplicationFactor(t *testing.T) {
	brokers := realkafka.Start(t, "--nodes", "3").Env["KAFKA_BROKERS"]
	for flag, want := range map[string]int{"--replication-factor=2": 2, "--partitions=2": 3} {
		r := harness.On(t, brokers)
		r.RunOnce(flag)
		topics, err := r.Admin.ListTopics(harness.Context(t), r.Input, r.Traces, r.Logs, r.Rejected, r.Alerts, r.State, r.Merge)
		harness.Check(t, err)
		for _, topic := range topics {
			if got := topic.Partitions.NumReplicas(); got != want {
				t.Errorf("with %s, %s has %d replicas, want %d", flag, topic.Topic, got, want)
			}
		}
	}
	refused(t, harness.On(t, brokers).Run("--replication-factor", "4"), "--replication-factor", "only 3 broker")
}
