package faults

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/toptrace/toptrace/test/harness"
)

// fleet is the running instances of one group.
type fleet struct {
	*harness.Rig
	// flags, which may be nil, gives those of the next instance.
	flags     func() []string
	instances []*instance
	// refusals counts the instances that stopped over max.message.bytes, which
	// they may do only while mayRefuse is set.
	refusals  int
	mayRefuse bool
}

type instance struct {
	*harness.Process
	// name is empty unless the membership is static.
	name string
}

func (f *fleet) launch(name string) *instance {
	f.T.Helper()
	var flags []string
	if f.flags != nil {
		flags = f.flags()
	}
	if name != "" {
		flags = append(flags, "--instance", name)
	}
	return &instance{f.Run(flags...), name}
}

func (f *fleet) add(name string) {
	f.T.Helper()
	f.instances = append(f.instances, f.launch(name))
	f.await("an instance to connect", func() bool {
		return !slices.ContainsFunc(f.instances, func(i *instance) bool { return !strings.Contains(i.Log(), "joining the group") })
	})
}

func (f *fleet) remove(i *instance) {
	f.instances = slices.DeleteFunc(f.instances, func(other *instance) bool { return other == i })
}

// await waits for a condition, and does a supervisor's work meanwhile.
func (f *fleet) await(what string, holds func() bool) {
	f.T.Helper()
	harness.Eventually(f.T, what, func() bool {
		// A test that times out cleans nothing up, and would leave brokers running.
		if deadline, set := f.T.(*testing.T).Deadline(); set && time.Until(deadline) < time.Minute {
			f.T.Fatal("the test is about to time out; raise -timeout")
		}
		for n, i := range f.instances {
			if i.Running() {
				continue
			}
			if log := i.Log(); !f.mayRefuse || i.Wait() != 1 || !strings.Contains(log, "max.message.bytes") {
				f.T.Fatalf("an instance stopped by itself, with status %d:\n%s", i.Wait(), log[max(0, len(log)-600):])
			}
			f.refusals++
			f.instances[n] = f.launch(i.name)
		}
		return holds()
	})
}

// ask bounds a request, which an outage could hold up. It reports success.
func ask[T any](request func(context.Context) (T, error)) (T, bool) {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	answer, err := request(ctx)
	return answer, err == nil
}

// catchUp waits until every partition has committed past the input's present
// end, so whoever did it was at work after the call.
func (f *fleet) catchUp() {
	f.T.Helper()
	var ends kadm.ListedOffsets
	f.await("the input's end offsets", func() (ok bool) {
		ends, ok = ask(func(ctx context.Context) (kadm.ListedOffsets, error) { return f.Admin.ListEndOffsets(ctx, f.Input) })
		return ok && ends.Error() == nil && len(ends[f.Input]) == partitions
	})
	f.await("every partition to resume", func() bool {
		offsets, ok := ask(func(ctx context.Context) (kadm.OffsetResponses, error) { return f.Admin.FetchOffsets(ctx, f.Group) })
		for partition, end := range ends[f.Input] {
			ok = ok && offsets[f.Input][partition].At > end.Offset
		}
		return ok
	})
}

// settle waits until the group is exactly these instances, each with a share and at work.
func (f *fleet) settle() {
	f.T.Helper()
	f.await(fmt.Sprintf("a stable group of %d", len(f.instances)), func() bool {
		groups, ok := ask(func(ctx context.Context) (kadm.DescribedGroups, error) { return f.Admin.DescribeGroups(ctx, f.Group) })
		group := groups[f.Group]
		for _, member := range group.Members {
			assigned, isConsumer := member.Assigned.AsConsumer()
			ok = ok && isConsumer && len(assigned.Topics) > 0
		}
		return ok && group.State == "Stable" && len(group.Members) == len(f.instances) && len(group.AssignedPartitions()[f.Input]) == partitions
	})
	f.catchUp()
}
