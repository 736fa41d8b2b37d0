package stream

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

// Small segments and eager cleaning keep a restore close to the size of the live state.
func compacted(extra map[string]string) map[string]string {
	configs := map[string]string{
		"cleanup.policy": "compact", "segment.bytes": "33554432", "segment.ms": "600000",
		"min.cleanable.dirty.ratio": "0.3", "delete.retention.ms": "3600000",
	}
	maps.Copy(configs, extra)
	return configs
}

// prepareTopics creates what is missing, and checks what exists.
func (p *Processor) prepareTopics(ctx context.Context, client *kgo.Client) error {
	c := p.config
	spec := func(name string, partitions int32, configs map[string]string) producer.TopicSpec {
		return producer.TopicSpec{Name: name, Partitions: partitions, Replicas: c.Replicas, Configs: configs}
	}
	var err error
	if p.partitions, err = producer.EnsureTopic(ctx, client, spec(c.Topics.Input, c.Partitions, nil)); err != nil {
		return err
	}
	written := []producer.TopicSpec{
		spec(StateTopic(c.Group), p.partitions, compacted(nil)),
		// The merge stage restores while partitions write, so recent records must stay.
		spec(MergeTopic(c.Group), 1, compacted(map[string]string{"min.compaction.lag.ms": "600000"})),
		spec(c.Topics.Traces, c.Partitions, nil), spec(c.Topics.Logs, c.Partitions, nil),
		spec(c.Topics.Rejected, c.Partitions, nil), spec(c.Topics.Alerts, c.Partitions, nil),
	}
	for _, topic := range written {
		partitions, err := producer.EnsureTopic(ctx, client, topic)
		if err != nil && topic.Name == c.Topics.Alerts && c.Pipeline.Rules == nil {
			continue // without rules, an operator need not have made it
		}
		if err == nil && topic.Name == StateTopic(c.Group) && partitions != p.partitions {
			err = p.growStateTopic(ctx, client, partitions)
		}
		if err != nil {
			return err
		}
		if topic.Name == MergeTopic(c.Group) {
			p.mergePartitions = partitions
		}
		if err := producer.CheckTopic(ctx, client, topic); errors.Is(err, producer.ErrTopicSetting) {
			return err
		} else if errors.Is(err, kerr.TopicAuthorizationFailed) {
			c.Log.Warn("cannot check a topic's settings without the right DescribeConfigs", "topic", topic.Name)
		}
	}
	return nil
}

func partitionsChanged(topic string, was, is int32) error {
	return settingsError{fmt.Errorf("topic %q has %d partitions, and the group's state is for %d, so a case's events may now be on two partitions and become two traces\n"+
		"go on with --accept-changes, which splits only the cases that were running when the topic grew; `processor reset` would split the same ones", topic, is, was)}
}

func (p *Processor) growStateTopic(ctx context.Context, client *kgo.Client, have int32) error {
	c, topic := p.config, StateTopic(p.config.Group)
	if have > p.partitions {
		return nil
	}
	if !c.AcceptChanges {
		return fmt.Errorf("topic %q needs as many partitions as the input; if the group is new, give it %d. Otherwise: %w", topic, p.partitions, partitionsChanged(c.Topics.Input, have, p.partitions))
	}
	return growTopic(ctx, client, topic, p.partitions)
}

func growTopic(ctx context.Context, client *kgo.Client, topic string, partitions int32) error {
	grown, err := kadm.NewClient(client).UpdatePartitions(ctx, int(partitions), topic)
	if err == nil {
		err = grown.Error()
	}
	if err != nil && !errors.Is(err, kerr.InvalidPartitions) { // another instance was first
		return fmt.Errorf("adding partitions to topic %q; give it %d: %w", topic, partitions, err)
	}
	for ; ; time.Sleep(50 * time.Millisecond) {
		if have, err := producer.Partitions(ctx, client, topic); err != nil || have >= partitions {
			return err
		}
	}
}

// outputs is where and how results are written.
type outputs struct {
	traces, logs, alerts   producer.Topic
	rejected, state, merge string
}

func (p *Processor) prepareOutputs(ctx context.Context) error {
	c := p.config
	if err := c.Registry.Check(ctx); err != nil {
		return err
	}
	topic := func(into *producer.Topic, name string, of schemas.Record) (err error) {
		into.Name = name
		into.Encoding, err = c.Registry.Encoding(ctx, c.OutputFormat, name, of)
		return err
	}
	p.outputs = outputs{rejected: c.Topics.Rejected, state: StateTopic(c.Group), merge: MergeTopic(c.Group)}
	if err := topic(&p.outputs.traces, c.Topics.Traces, (*schemas.TraceRanking)(nil)); err != nil {
		return err
	}
	if err := topic(&p.outputs.logs, c.Topics.Logs, (*schemas.LogRanking)(nil)); err != nil {
		return err
	}
	return topic(&p.outputs.alerts, c.Topics.Alerts, (*schemas.Alert)(nil))
}
