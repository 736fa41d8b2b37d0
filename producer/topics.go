package producer

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/toptrace/toptrace/internal/text"
)

// TopicSpec describes a topic to create if it is missing.
type TopicSpec struct {
	Name       string
	Partitions int32
	// Replicas of -1 means the broker's default.
	Replicas int16
	Configs  map[string]string
}

// EnsureTopic creates a topic unless it exists, and returns how many partitions
// it has. For one that exists it needs only the right to describe it.
func EnsureTopic(ctx context.Context, client *kgo.Client, spec TopicSpec) (partitions int32, err error) {
	partitions, err = Partitions(ctx, client, spec.Name)
	if !errors.Is(err, kerr.UnknownTopicOrPartition) {
		return partitions, err
	}
	configs := map[string]*string{}
	for name, value := range spec.Configs {
		configs[name] = &value
	}
	created, err := kadm.NewClient(client).CreateTopic(ctx, spec.Partitions, spec.Replicas, configs, spec.Name)
	if err != nil && !errors.Is(err, kerr.TopicAlreadyExists) {
		cure := fmt.Sprintf("create it with %s", text.Count(int(spec.Partitions), "partition"))
		if policy := spec.Configs["cleanup.policy"]; policy != "" {
			cure += " and cleanup.policy=" + policy
		}
		if errors.Is(err, kerr.InvalidReplicationFactor) {
			cure = "give a --replication-factor no higher than the number of brokers"
		}
		if created.ErrMessage != "" {
			err = fmt.Errorf("%w (%s)", err, created.ErrMessage)
		}
		return 0, fmt.Errorf("topic %q is missing and could not be created; %s: %w", spec.Name, cure, err)
	}
	// Brokers learn of a new topic a moment after the controller.
	for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		if partitions, err = Partitions(ctx, client, spec.Name); !kerr.IsRetriable(err) || time.Now().After(deadline) {
			return partitions, err
		}
	}
}

// Partitions returns how many partitions a topic has now.
func Partitions(ctx context.Context, client *kgo.Client, topic string) (int32, error) {
	req := kmsg.NewPtrMetadataRequest()
	req.Topics = []kmsg.MetadataRequestTopic{{Topic: &topic}}
	resp, err := req.RequestWith(ctx, client)
	if err == nil && len(resp.Topics) != 1 {
		err = kerr.UnknownTopicOrPartition
	}
	if err == nil {
		err = kerr.ErrorForCode(resp.Topics[0].ErrorCode)
	}
	if err != nil {
		return 0, fmt.Errorf("describing topic %q: %w", topic, err)
	}
	return int32(len(resp.Topics[0].Partitions)), nil
}

// ErrTopicSetting is wrapped by the errors for settings that would lose or refuse records.
var ErrTopicSetting = errors.New("wrong topic setting")

// CheckTopic compares an existing topic's settings with what its records need.
func CheckTopic(ctx context.Context, client *kgo.Client, spec TopicSpec) error {
	described, err := kadm.NewClient(client).DescribeTopicConfigs(ctx, spec.Name)
	var topic kadm.ResourceConfig
	if err == nil {
		topic, err = described.On(spec.Name, func(c *kadm.ResourceConfig) error { return c.Err })
	}
	if err != nil {
		return fmt.Errorf("reading the settings of topic %q: %w", spec.Name, err)
	}
	for _, c := range topic.Configs {
		switch have, want := c.MaybeValue(), spec.Configs[c.Key]; {
		case c.Key == "cleanup.policy" && want != "" && have != want:
			return fmt.Errorf("%w: topic %q has cleanup.policy=%s, which would delete live state; set it to %s", ErrTopicSetting, spec.Name, have, want)
		case c.Key == "max.message.bytes":
			if limit, err := strconv.Atoi(have); err == nil && limit < MaxBatchBytes {
				return fmt.Errorf("%w: topic %q has max.message.bytes=%d; raise it to at least %d", ErrTopicSetting, spec.Name, limit, MaxBatchBytes)
			}
		}
	}
	return nil
}
