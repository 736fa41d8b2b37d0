package browser

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
)

// patience is for conditions that hold within a second or two on an idle machine.
const patience = 90 * time.Second

var buildDir string

func TestMain(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "toptrace-browser-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(buildDir)
	m.Run()
}

var binary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(buildDir, "processor")
	if out, err := exec.Command("go", "build", "-o", path, "../../cmd/processor").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the binary: %w\n%s", err, out)
	}
	return path, nil
})

// process is a running command of the binary.
type process struct {
	t      testing.TB
	pid    int
	stop   func()
	mu     sync.Mutex
	stderr bytes.Buffer
}

func start(t testing.TB, args ...string) *process {
	t.Helper()
	path, err := binary()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	p, command := &process{t: t}, exec.CommandContext(ctx, path, args...)
	command.Stderr, command.WaitDelay = p, 30*time.Second
	command.Cancel = func() error { return command.Process.Signal(os.Interrupt) }
	p.stop = sync.OnceFunc(func() {
		cancel()
		if _ = command.Wait(); !command.ProcessState.Success() {
			t.Errorf("%s ended with %v:\n%s", args[0], command.ProcessState, p.said())
		}
	})
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	p.pid = command.Process.Pid
	t.Cleanup(p.stop)
	return p
}

func (p *process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stderr.Write(data)
}

func (p *process) said() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stderr.String()
}

// announced waits for the process to print a pattern, and returns its group.
func (p *process) announced(pattern string) string {
	p.t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if match := regexp.MustCompile(pattern).FindStringSubmatch(p.said()); match != nil {
			return match[1]
		}
	}
	p.t.Fatalf("nothing like %q in:\n%s", pattern, p.said())
	return ""
}

func (p *process) broker() string { return p.announced(`broker +(\S+)\n`) }
func (p *process) page() string   { return p.announced(`dashboard.*?(https?://[\d.:]+)"?\n`) }

const anyPort = "127.0.0.1:0"

func startDemo(t testing.TB, args ...string) *process {
	return start(t, append([]string{"demo", "--listen", anyPort, "--registry-listen", anyPort, "--http", anyPort}, args...)...)
}

func startBroker(t testing.TB) *process {
	return start(t, "broker", "--listen", anyPort, "--registry-listen", anyPort)
}

func connect(t testing.TB, broker string, options ...kgo.Opt) *kgo.Client {
	t.Helper()
	client, err := kgo.NewClient(append(options, kgo.SeedBrokers(broker), kgo.AllowAutoTopicCreation())...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

func send(t testing.TB, client *kgo.Client, topic, key, value string) {
	t.Helper()
	if err := client.ProduceSync(t.Context(), &kgo.Record{Topic: topic, Key: []byte(key), Value: []byte(value)}).FirstErr(); err != nil {
		t.Fatal(err)
	}
}
