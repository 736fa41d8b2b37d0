// Package realkafka gives a test an Apache Kafka cluster of its own, through scripts/kafka.sh.
package realkafka

import (
	"bytes"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/test/harness"
)

// Cluster is a running cluster.
type Cluster struct {
	// Env holds the addresses and credentials that `scripts/kafka.sh --help` lists.
	Env map[string]string
	dir string
}

// Start starts a cluster with the script's options, and stops it when the test
// ends. It skips the test unless TOPTRACE_REAL_KAFKA is set.
func Start(t testing.TB, options ...string) *Cluster {
	t.Helper()
	if os.Getenv("TOPTRACE_REAL_KAFKA") == "" {
		t.Skip("set TOPTRACE_REAL_KAFKA=1 to start Apache Kafka, which needs Java and Maven")
	}
	harness.Binary(t)
	c := &Cluster{Env: map[string]string{}, dir: t.TempDir()}
	t.Cleanup(func() { c.Do(t, "stop") })
	c.Do(t, append([]string{"start", "--port", strconv.Itoa(freePorts(t))}, options...)...)
	env, err := os.ReadFile(filepath.Join(c.dir, "env"))
	harness.Check(t, err)
	for line := range strings.Lines(string(env)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		c.Env[name] = value
	}
	return c
}

// Do runs one of the script's commands, such as "kill-node", "2".
func (c *Cluster) Do(t testing.TB, args ...string) {
	t.Helper()
	command := exec.Command(filepath.Join(harness.Root(t), "scripts", "kafka.sh"), append(args, "--dir", c.dir)...)
	var complaints bytes.Buffer
	command.Stderr = &complaints
	if err := command.Run(); err != nil {
		t.Fatalf("kafka.sh %s: %v\n%s", strings.Join(args, " "), err, &complaints)
	}
}

// freePorts finds a run of ports below those that systems give to outgoing
// connections, one of which could take a node's port while it restarts.
func freePorts(t testing.TB) (first int) {
	t.Helper()
	const lowest, runs, ports = 24000, 400, 18
	harness.Eventually(t, "free ports", func() bool {
		first = lowest + ports*rand.IntN(runs)
		for port := first; port < first+ports; port++ {
			listener, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(port))
			if err != nil {
				return false
			}
			listener.Close()
		}
		return true
	})
	return first
}
