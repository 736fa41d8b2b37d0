package harness

import (
	"crypto/rand"
	"errors"
	"net"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/internal/embedded"
	"github.com/toptrace/toptrace/producer"
)

// Rig is a broker, with a group and topics that no other test uses.
type Rig struct {
	T testing.TB
	// Brokers is what processes are given, comma-separated. Changing it, say to
	// a proxy, leaves the rig's own clients alone.
	Brokers string
	// Embedded is nil on an outside broker.
	Embedded *embedded.Cluster
	// Group begins every topic's name.
	Group                                               string
	Input, Traces, Logs, Alerts, Rejected, State, Merge string

	Client *kgo.Client
	Admin  *kadm.Client

	options   []kgo.Opt
	followers map[string]*follower
}

// New returns a rig on the brokers that TOPTRACE_TEST_BROKERS names, or else on an embedded one.
func New(t testing.TB) *Rig {
	t.Helper()
	if brokers := os.Getenv("TOPTRACE_TEST_BROKERS"); brokers != "" {
		return On(t, brokers)
	}
	return NewEmbedded(t)
}

// NewEmbedded returns a rig on an embedded broker of its own, for tests that inject faults.
func NewEmbedded(t testing.TB) *Rig {
	t.Helper()
	cluster, err := embedded.Start(Listen(t), Listen(t), t.TempDir())
	Check(t, err)
	t.Cleanup(cluster.Close)
	r := On(t, cluster.Broker)
	r.Embedded = cluster
	return r
}

// On returns a rig on the given brokers. The options are for the rig's own clients.
func On(t testing.TB, brokers string, options ...kgo.Opt) *Rig {
	t.Helper()
	Binary(t) // so that no test's clock runs during the build
	r := &Rig{T: t, Brokers: brokers}
	r.options = append([]kgo.Opt{kgo.SeedBrokers(strings.Split(brokers, ",")...), kgo.MetadataMinAge(minMetadataAge)}, options...)
	r.Name("test-" + strings.ToLower(rand.Text()[:10]))
	r.Client = r.NewClient()
	r.Admin = kadm.NewClient(r.Client)
	return r
}

// Name sets the group, and names the topics after it.
func (r *Rig) Name(group string) {
	r.Group, r.followers = group, map[string]*follower{}
	r.Input, r.Traces, r.Logs, r.Alerts, r.Rejected = group+"-events", group+"-traces", group+"-logs", group+"-alerts", group+"-rejected"
	r.State, r.Merge = group+"-state", group+"-merge"
}

// Listen listens on a free loopback port until the test ends.
func Listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

// NewClient returns a client that is closed when the test ends.
func (r *Rig) NewClient(options ...kgo.Opt) *kgo.Client {
	r.T.Helper()
	client, err := kgo.NewClient(slices.Concat(r.options, []kgo.Opt{kgo.RecordPartitioner(partitioner)}, options)...)
	Check(r.T, err)
	r.T.Cleanup(client.Close)
	return client
}

// Command returns a command whose environment names the rig's brokers, group and topics.
func (r *Rig) Command(args ...string) Command {
	return Command{Args: args, Env: []string{
		"TOPTRACE_BROKERS=" + r.Brokers, "TOPTRACE_GROUP=" + r.Group, "TOPTRACE_INPUT_TOPIC=" + r.Input,
		"TOPTRACE_TRACES_TOPIC=" + r.Traces, "TOPTRACE_LOGS_TOPIC=" + r.Logs,
		"TOPTRACE_ALERTS_TOPIC=" + r.Alerts, "TOPTRACE_REJECTED_TOPIC=" + r.Rejected,
	}}
}

// Start starts any command on the rig.
func (r *Rig) Start(args ...string) *Process {
	r.T.Helper()
	return r.Command(args...).Start(r.T)
}

// Run starts `processor run`, with its metrics on a free port.
func (r *Rig) Run(flags ...string) *Process {
	r.T.Helper()
	return r.Start(append([]string{"run", "--http", "127.0.0.1:0"}, flags...)...)
}

// RunOnce runs `processor run --once` to a good end.
func (r *Rig) RunOnce(flags ...string) *Process {
	r.T.Helper()
	return r.Run(append([]string{"--once"}, flags...)...).Exits(0)
}

// CreateTopic creates a topic. Settings are given as "name=value".
func (r *Rig) CreateTopic(topic string, partitions int32, settings ...string) {
	r.T.Helper()
	spec := producer.TopicSpec{Name: topic, Partitions: partitions, Replicas: -1, Configs: map[string]string{}}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		spec.Configs[name] = value
	}
	_, err := producer.EnsureTopic(Context(r.T), r.Client, spec)
	Check(r.T, err)
}

// Committed returns the sum of the group's input offsets, once no transaction has one pending.
func (r *Rig) Committed() (sum int64) {
	r.T.Helper()
	var offsets kadm.OffsetResponses
	Eventually(r.T, "the offsets of group "+r.Group, func() bool {
		var err error
		if offsets, err = r.Admin.FetchOffsets(kadm.RequireStable(Context(r.T)), r.Group); err == nil {
			err = offsets.Error()
		}
		if !kerr.IsRetriable(err) && !errors.Is(err, kerr.GroupIDNotFound) {
			Check(r.T, err)
		}
		return !kerr.IsRetriable(err)
	})
	for _, offset := range offsets[r.Input] {
		sum += max(0, offset.At)
	}
	return sum
}
