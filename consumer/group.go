package consumer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// GroupConfig describes a member of a consumer group.
type GroupConfig struct {
	Group  string
	Topics []string
	// Instance, if set, makes the membership static: a restart within
	// SessionTimeout gets its partitions back without a rebalance.
	Instance       string
	SessionTimeout time.Duration
	// Start is called for each partition that the member gains. What it returns
	// runs in a goroutine of its own, and must return soon after its context ends.
	Start func(Partition) (work func(context.Context))
	// Assigned, if set, is called after every assignment, also an empty one.
	Assigned func()
	// Lost, if set, is called when the member has dropped out, before it joins again.
	Lost func()
}

// Group is a membership that runs a task for each of its partitions.
type Group struct {
	config GroupConfig
	client *kgo.Client

	mu    sync.Mutex
	tasks map[Partition]task
	// joined holds tasks back until client is set.
	joined chan struct{}
}

type task struct {
	stop context.CancelFunc
	done chan struct{}
}

// Join starts to join a group. The caller must Close the Group.
func Join(config GroupConfig, options ...kgo.Opt) (*Group, error) {
	g := &Group{config: config, tasks: map[Partition]task{}, joined: make(chan struct{})}
	options = append(slices.Clone(options),
		kgo.ConsumerGroup(config.Group), kgo.DisableAutoCommit(), kgo.MaxVersions(versions()),
		kgo.SessionTimeout(config.SessionTimeout), kgo.HeartbeatInterval(min(time.Second, config.SessionTimeout/4)),
		kgo.RebalanceTimeout(max(config.SessionTimeout, 15*time.Second)),
		// So that new partitions are noticed within seconds.
		kgo.MetadataMaxAge(5*time.Second),
		kgo.OnPartitionsAssigned(g.assigned), kgo.OnPartitionsRevoked(g.revoked), kgo.OnPartitionsLost(g.lost),
	)
	if config.Instance != "" {
		options = append(options, kgo.InstanceID(config.Instance))
	}
	var err error
	if g.client, err = kgo.NewClient(options...); err != nil {
		return nil, err
	}
	// This client only holds the membership. Each task reads for itself.
	g.client.PauseFetchTopics(config.Topics...)
	g.client.AddConsumeTopics(config.Topics...)
	close(g.joined)
	return g, nil
}

func (g *Group) assigned(_ context.Context, _ *kgo.Client, gained map[string][]int32) {
	<-g.joined
	g.mu.Lock()
	defer g.mu.Unlock()
	for topic, indexes := range gained {
		for _, index := range indexes {
			p := Partition{topic, index}
			if _, running := g.tasks[p]; running {
				continue
			}
			ctx, stop := context.WithCancel(context.Background())
			t, work := task{stop, make(chan struct{})}, g.config.Start(p)
			g.tasks[p] = t
			go func() {
				defer close(t.done)
				work(ctx)
			}()
		}
	}
	if g.config.Assigned != nil {
		g.config.Assigned()
	}
}

// revoked holds the rebalance until the tasks have made their last commit.
func (g *Group) revoked(_ context.Context, _ *kgo.Client, taken map[string][]int32) {
	g.stop(func(p Partition) bool { return slices.Contains(taken[p.Topic], p.Index) })
}

func (g *Group) lost(context.Context, *kgo.Client, map[string][]int32) {
	if g.config.Lost != nil {
		g.config.Lost()
	}
	g.stop(func(Partition) bool { return true })
}

func (g *Group) stop(chosen func(Partition) bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for p, t := range g.tasks {
		if chosen(p) {
			t.stop()
		}
	}
	for p, t := range g.tasks {
		if chosen(p) {
			<-t.done
			delete(g.tasks, p)
		}
	}
}

// Watch waits for the membership's next error, or for ctx to end. The Group
// keeps trying to join; the caller decides whether that is hopeless.
func (g *Group) Watch(ctx context.Context) error {
	for ctx.Err() == nil {
		if err := g.client.PollFetches(ctx).Err(); err != nil && ctx.Err() == nil {
			return fmt.Errorf("group %q: %w", g.config.Group, err)
		}
	}
	return ctx.Err()
}

// Confirm asks the coordinator whether this is still a member. A task that was
// fenced calls it before it opens a new Session, which would fence the rightful owner.
func (g *Group) Confirm(ctx context.Context) error {
	req := kmsg.NewPtrHeartbeatRequest()
	req.Group, req.InstanceID = g.config.Group, g.instance()
	req.MemberID, req.Generation = g.client.GroupMetadata()
	resp, err := req.RequestWith(ctx, g.client)
	if err == nil {
		err = kerr.ErrorForCode(resp.ErrorCode)
	}
	if err != nil && !errors.Is(err, kerr.RebalanceInProgress) {
		return fmt.Errorf("confirming the membership of group %q: %w", g.config.Group, err)
	}
	return nil
}

// Settled reports whether no rebalance is under way, so that the tasks which run
// here are all that this member will get, and returns the other members' client
// ids. Between the two rounds of a cooperative rebalance the group is stable, but
// some of its partitions have no owner.
func (g *Group) Settled(ctx context.Context, partitions int) (others []string, settled bool) {
	described, err := kadm.NewClient(g.client).DescribeGroups(ctx, g.config.Group)
	group := described[g.config.Group]
	if err != nil || group.State != "Stable" {
		return nil, false
	}
	self, _ := g.client.GroupMetadata()
	owned, mine := 0, -1
	for _, member := range group.Members {
		count := 0
		if assignment, ok := member.Assigned.AsConsumer(); ok {
			for _, topic := range assignment.Topics {
				count += len(topic.Partitions)
			}
		}
		if owned += count; member.MemberID == self {
			mine = count
		} else {
			others = append(others, member.ClientID)
		}
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	return others, owned >= partitions && mine == len(g.tasks)
}

func (g *Group) instance() *string {
	if g.config.Instance == "" {
		return nil
	}
	return &g.config.Instance
}

// Commit records an offset outside any transaction, for a partition that had
// nothing to write.
func (g *Group) Commit(ctx context.Context, p Partition, offset int64) error {
	partition := kmsg.NewOffsetCommitRequestTopicPartition()
	partition.Partition, partition.Offset = p.Index, offset
	req := kmsg.NewPtrOffsetCommitRequest()
	req.Group, req.InstanceID = g.config.Group, g.instance()
	req.MemberID, req.Generation = g.client.GroupMetadata()
	req.Topics = []kmsg.OffsetCommitRequestTopic{{Topic: p.Topic, Partitions: []kmsg.OffsetCommitRequestTopicPartition{partition}}}
	resp, err := req.RequestWith(ctx, g.client)
	if err != nil {
		return err
	}
	if len(resp.Topics) != 1 || len(resp.Topics[0].Partitions) != 1 {
		return errNoAnswer
	}
	return kerr.ErrorForCode(resp.Topics[0].Partitions[0].ErrorCode)
}

// Committed returns the group's offset for a partition, or -1.
func (g *Group) Committed(ctx context.Context, p Partition) (int64, error) {
	return committedOffset(ctx, g.client, g.config.Group, p)
}

// Close ends the tasks and leaves the group, waiting at most until ctx ends for
// the coordinator. A static member stays listed until its session times out.
func (g *Group) Close(ctx context.Context) {
	g.stop(func(Partition) bool { return true })
	_ = g.client.LeaveGroupContext(ctx) // if that fails, the session times out
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		g.client.Close()
	}()
	select {
	case <-closed:
	case <-ctx.Done():
	}
}
