package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/toptrace/toptrace/test/faults/realkafka"
	"github.com/toptrace/toptrace/test/harness"
)

// sessionTimeout is short so that a round has many faults. TestTakeover has the default.
const sessionTimeout = 2 * time.Second

// round is a fleet of two, and all that can go wrong with it.
type round struct {
	*fleet
	cluster *realkafka.Cluster
	// proxies has one for each broker.
	proxies []*toxiproxy.Proxy
	random  *rand.Rand
	names   int
	// refused counts the faults of that kind.
	refused int
}

type kind struct {
	name string
	// cards is how often the kind is in a deck.
	cards  int
	inject func(*round)
}

var kinds = []kind{
	{"kill", 6, (*round).kill},
	{"pause", 3, (*round).pause},
	{"scale", 1, (*round).scale},
	{"cut", 3, (*round).cut},
	{"lose-answers", 3, (*round).loseAnswers},
	{"late-commits", 2, (*round).lateCommits},
	{"slow", 1, (*round).slow},
	{"refuse", 2, (*round).refuse},
	{"restart-broker", 1, (*round).restartBroker},
	{"kill-broker", 1, (*round).killBroker},
}

func (r *round) sleepUpTo(most time.Duration) {
	time.Sleep(time.Duration(r.random.Int64N(int64(most))))
}

func (r *round) anyInstance() *instance { return r.instances[r.random.IntN(len(r.instances))] }

// newName makes half of the instances static members.
func (r *round) newName() string {
	if r.names++; r.random.IntN(2) == 0 {
		return ""
	}
	return fmt.Sprint("instance-", r.names)
}

// kill is kill -9, and a new process that has the same name or another.
func (r *round) kill() {
	victim := r.anyInstance()
	victim.Kill()
	r.remove(victim)
	if r.random.IntN(2) == 0 {
		victim.name = r.newName()
	}
	r.add(victim.name)
}

// pause stops an instance until another has gone on with its partitions, and
// then wakes it with stale state and perhaps half a transaction.
func (r *round) pause() {
	r.settle()
	r.sleepUpTo(200 * time.Millisecond)
	victim := r.anyInstance()
	victim.Signal(syscall.SIGSTOP)
	r.remove(victim)
	r.settle()
	victim.Signal(syscall.SIGCONT)
	r.instances = append(r.instances, victim)
}

// scale goes to one instance, to three and to one again.
func (r *round) scale() {
	for _, size := range []int{1, 3, 1} {
		r.resize(size)
		r.settle()
	}
	r.resize(2)
}

func (r *round) resize(size int) {
	for len(r.instances) < size {
		r.add(r.newName())
	}
	for len(r.instances) > size {
		leaving := r.anyInstance()
		r.remove(leaving)
		leaving.Stop()
	}
}

// someProxies returns the proxy of one broker, or of all.
func (r *round) someProxies() []*toxiproxy.Proxy {
	if n := r.random.IntN(2 * len(r.proxies)); n < len(r.proxies) {
		return r.proxies[n : n+1]
	}
	return r.proxies
}

// cut closes connections and refuses new ones, for less or more than a session lasts.
func (r *round) cut() {
	proxies := r.someProxies()
	for _, proxy := range proxies {
		proxy.Stop()
	}
	r.sleepUpTo(2 * sessionTimeout)
	for _, proxy := range proxies {
		harness.Check(r.T, proxy.Start())
	}
}

// poison keeps a toxic on the connections to some brokers while something happens.
// The toxic's JSON may name its broker as $BROKER.
func (r *round) poison(proxies []*toxiproxy.Proxy, toxic string, meanwhile func()) {
	for _, proxy := range proxies {
		_, err := proxy.Toxics.AddToxicJson(strings.NewReader(strings.ReplaceAll(toxic, "$BROKER", proxy.Upstream)))
		harness.Check(r.T, err)
	}
	meanwhile()
	for _, proxy := range proxies {
		proxy.Toxics.ResetToxics(r.T.Context())
	}
}

// loseAnswers lets requests through, drops their answers and then closes the
// connections, so nobody knows whether a write or a commit took effect.
func (r *round) loseAnswers() {
	r.poison(r.someProxies(), `{"type":"timeout","stream":"downstream","attributes":{"timeout":0}}`, func() { r.sleepUpTo(2 * sessionTimeout) })
}

func (r *round) lateCommits() {
	enough := lateCommitsAnswered.Load() + 50
	r.poison(r.proxies, `{"type":"late_commits","stream":"upstream","attributes":{"broker":"$BROKER"}}`, func() {
		r.await("commits to come late", func() bool { return lateCommitsAnswered.Load() >= enough })
	})
}

// slow makes a commit take longer than --commit-interval. A fleet that then falls
// behind takes ever longer to catch up.
func (r *round) slow() {
	r.poison(r.proxies, `{"type":"latency","stream":"downstream","attributes":{"latency":60}}`, func() {
		for range 4 {
			r.catchUp()
		}
	})
}

// refuse makes one topic refuse its records while the rest of the transaction
// could commit. An instance must stop rather than go on without them.
func (r *round) refuse() {
	topics := []string{r.Traces, r.Rejected, r.State, r.Alerts, r.Merge, r.Logs}
	topic := topics[r.refused%len(topics)]
	r.refused++
	r.settle()
	before := r.refusals
	r.mayRefuse = true
	// A transaction's marker, of 78 bytes, must still fit: Kafka never tries one again.
	r.limitBatches(topic, 90)
	deadline := time.Now().Add(20 * time.Second)
	r.await("an instance to stop", func() bool { return r.refusals > before || time.Now().After(deadline) })
	if r.refusals == before {
		r.T.Errorf("no instance stopped although %s refused its records", topic)
	}
	r.limitBatches(topic, 1<<20)
	r.settle()
	r.mayRefuse = false
}

func (r *round) limitBatches(topic string, bytes int) {
	change := []kadm.AlterConfig{{Name: "max.message.bytes", Value: new(strconv.Itoa(bytes))}}
	r.await("a change of "+topic, func() bool {
		altered, ok := ask(func(ctx context.Context) (kadm.AlterConfigsResponses, error) {
			return r.Admin.AlterTopicConfigs(ctx, change, topic)
		})
		return ok && altered[0].Err == nil
	})
}

func (r *round) anyNode() string { return strconv.Itoa(1 + r.random.IntN(len(r.proxies))) }

func (r *round) restartBroker() {
	r.cluster.Do(r.T, "restart-node", r.anyNode())
	r.awaitReplicas()
}

// killBroker is kill -9. Of three, the other two must carry on without it.
func (r *round) killBroker() {
	node := r.anyNode()
	r.cluster.Do(r.T, "kill-node", node)
	if len(r.proxies) > 1 {
		r.catchUp()
	}
	r.cluster.Do(r.T, "start-node", node)
	r.awaitReplicas()
}

// awaitReplicas keeps the next fault from taking a second replica away.
func (r *round) awaitReplicas() {
	r.await("every replica to be in sync", func() bool {
		topics, ok := ask(func(ctx context.Context) (kadm.TopicDetails, error) { return r.Admin.ListTopicsWithInternal(ctx) })
		topics.EachPartition(func(p kadm.PartitionDetail) { ok = ok && p.Leader >= 0 && len(p.ISR) == len(r.proxies) })
		return ok && len(topics) > 0
	})
}
