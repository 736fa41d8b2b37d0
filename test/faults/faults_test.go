package faults

import (
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"

	"github.com/toptrace/toptrace/test/faults/realkafka"
	"github.com/toptrace/toptrace/test/harness"
)

func TestMain(m *testing.M) {
	harness.Patience = 3 * time.Minute
	harness.Main(m)
}

func TestFaults(t *testing.T) {
	seed, nodes := setting(t, "TOPTRACE_FAULT_SEED", rand.Uint64N(1e9)), setting(t, "TOPTRACE_FAULT_NODES", 1)
	cluster := realkafka.Start(t, "--proxy", "--nodes", strconv.FormatUint(nodes, 10), "--set", "group.min.session.timeout.ms=1000")
	t.Logf("TOPTRACE_FAULT_SEED=%d TOPTRACE_FAULT_NODES=%d", seed, nodes)
	plan := deal(t, seed)

	rankFlags := slices.Clip(windowFlags)
	if os.Getenv("TOPTRACE_FAULT_MODEL") != "" {
		rankFlags = append(rankFlags, "--transitions", "testdata/transitions.json")
	}
	runFlags := slices.Concat(rankFlags, []string{"--idle", "0", "--rules", "testdata/rules.decl"})

	rig := harness.On(t, cluster.Env["KAFKA_BROKERS"])
	rig.Brokers = cluster.Env["KAFKA_PROXY_BROKERS"]
	rig.CreateTopic(rig.Input, partitions)
	launched := 0
	flags := func() []string {
		// With the short interval faults tend to strike inside transactions, with the long one between them.
		launched++
		interval := []string{"100ms", "100ms", "500ms"}[launched%3]
		return slices.Concat(runFlags, []string{"--session-timeout", sessionTimeout.String(), "--commit-interval", interval})
	}
	r := &round{fleet: &fleet{Rig: rig, flags: flags}, cluster: cluster, proxies: startProxies(t, cluster), random: rand.New(rand.NewPCG(seed, 2))}
	stopLoad := startLoad(rig, seed)
	r.resize(2)
	r.settle()

	began, counts := time.Now(), map[string]int{}
	for n, fault := range plan {
		t.Logf("%4.0fs  fault %d of %d: %s", time.Since(began).Seconds(), n+1, len(plan), fault.name)
		fault.inject(r)
		counts[fault.name]++
		// Some faults strike during the recovery from the one before.
		if r.random.IntN(3) > 0 {
			r.catchUp()
		}
		r.sleepUpTo(300 * time.Millisecond)
	}
	r.settle()
	t.Logf("%d faults in %v: %v", len(plan), time.Since(began).Round(time.Second), counts)
	r.resize(0)
	stopLoad()
	rig.RunOnce(runFlags...)

	t.Run("results", func(t *testing.T) { checkResults(t, cluster.Env["KAFKA_BROKERS"], rig.Group, runFlags, rankFlags) })
}

func setting(t *testing.T, variable string, otherwise uint64) uint64 {
	t.Helper()
	text := os.Getenv(variable)
	if text == "" {
		return otherwise
	}
	value, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		t.Fatalf("%s: %v", variable, err)
	}
	return value
}

// deal draws faults from shuffled decks, so that no kind is left to chance.
func deal(t *testing.T, seed uint64) (plan []kind) {
	t.Helper()
	chosen := kinds
	if names := os.Getenv("TOPTRACE_FAULT_KINDS"); names != "" {
		chosen = nil
		for name := range strings.SplitSeq(names, ",") {
			at := slices.IndexFunc(kinds, func(k kind) bool { return k.name == name })
			if at < 0 {
				t.Fatalf("TOPTRACE_FAULT_KINDS: there is no kind %q", name)
			}
			chosen = append(chosen, kinds[at])
		}
	}
	var deck []kind
	for _, k := range chosen {
		deck = append(deck, slices.Repeat([]kind{k}, k.cards)...)
	}
	random, faults := rand.New(rand.NewPCG(seed, 3)), int(setting(t, "TOPTRACE_FAULTS", uint64(len(deck))))
	for len(plan) < faults {
		random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		plan = append(plan, deck...)
	}
	return plan[:faults]
}

func startProxies(t *testing.T, cluster *realkafka.Cluster) (proxies []*toxiproxy.Proxy) {
	t.Helper()
	server := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop())
	upstreams := strings.Split(cluster.Env["KAFKA_PROXY_UPSTREAMS"], ",")
	for n, address := range strings.Split(cluster.Env["KAFKA_PROXY_BROKERS"], ",") {
		proxy := toxiproxy.NewProxy(server, address, address, upstreams[n])
		harness.Check(t, proxy.Start())
		t.Cleanup(proxy.Stop)
		proxies = append(proxies, proxy)
	}
	return proxies
}
