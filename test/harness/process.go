package harness

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Command describes one call of the binary.
type Command struct {
	Args []string
	// Env is added to an environment that has no other TOPTRACE_ variable.
	Env   []string
	Stdin string
}

// Process is a started binary. It is killed when the test ends, and a failed
// test shows its log. A data race or a panic in it fails the test.
type Process struct {
	t              testing.TB
	command        *exec.Cmd
	stdout, stderr output
	ended          chan struct{}
}

type output struct {
	mu   sync.Mutex
	data bytes.Buffer
}

func (o *output) Write(data []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.data.Write(data)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.data.String()
}

// Start starts the binary with arguments and nothing else.
func Start(t testing.TB, args ...string) *Process {
	t.Helper()
	return Command{Args: args}.Start(t)
}

// Start starts the command.
func (c Command) Start(t testing.TB) *Process {
	t.Helper()
	p := &Process{t: t, command: exec.Command(Binary(t), c.Args...), ended: make(chan struct{})}
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "TOPTRACE_") })
	// The race detector would sleep a second at exit. A killed broker leaves its temporary folder.
	p.command.Env = slices.Concat(inherited, []string{"GORACE=atexit_sleep_ms=0", "TMPDIR=" + t.TempDir()}, c.Env)
	p.command.Stdin, p.command.Stdout, p.command.Stderr = strings.NewReader(c.Stdin), &p.stdout, &p.stderr
	Check(t, p.command.Start())
	go func() {
		defer close(p.ended)
		_ = p.command.Wait() // Wait reads the status
	}()
	t.Cleanup(p.cleanUp)
	return p
}

func (p *Process) cleanUp() {
	p.Kill()
	const shown = 6000
	log := p.Log()
	for _, sign := range []string{"WARNING: DATA RACE", "\ngoroutine "} {
		if at := strings.Index(log, sign); at >= 0 {
			p.t.Errorf("%v crashed or raced:\n%.*s", p, shown, log[max(0, at-500):])
			return
		}
	}
	if p.t.Failed() {
		p.t.Logf("log of %v:\n%s", p, log[max(0, len(log)-shown):])
	}
}

func (p *Process) String() string { return "`processor " + strings.Join(p.command.Args[1:], " ") + "`" }

// Stdout returns what the process has printed so far.
func (p *Process) Stdout() string { return p.stdout.String() }

// Log returns what the process has written to stderr so far.
func (p *Process) Log() string { return p.stderr.String() }

// Running reports whether the process has yet to end.
func (p *Process) Running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	if err := p.command.Process.Signal(signal); !errors.Is(err, os.ErrProcessDone) {
		Check(p.t, err)
	}
}

// Kill is kill -9. It returns once the process is gone.
func (p *Process) Kill() {
	_ = p.command.Process.Kill() // it may have ended already
	<-p.ended
}

// Wait waits for the process to end, and returns its exit status.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(Patience):
		p.t.Fatalf("%v has not ended after %v", p, Patience)
	}
	return p.command.ProcessState.ExitCode()
}

// Exits waits for the process to end with a status, and with each text in its log.
func (p *Process) Exits(status int, logged ...string) *Process {
	p.t.Helper()
	if got := p.Wait(); got != status {
		p.t.Fatalf("%v ended with status %d, want %d", p, got, status)
	}
	for _, text := range logged {
		if !strings.Contains(p.Log(), text) {
			p.t.Errorf("%v did not log %q", p, text)
		}
	}
	return p
}

// Stop sends SIGTERM, and waits for status 0.
func (p *Process) Stop() {
	p.t.Helper()
	p.Signal(syscall.SIGTERM)
	p.Exits(0)
}

// Await is Eventually, but fails at once if the process ends first.
func (p *Process) Await(what string, holds func() bool) {
	p.t.Helper()
	Eventually(p.t, what, func() bool {
		p.t.Helper()
		running := p.Running()
		if holds() {
			return true
		}
		if !running {
			p.t.Fatalf("%v ended with status %d while waiting for %s", p, p.Wait(), what)
		}
		return false
	})
}

// AwaitLog waits for a regular expression to match the log, and returns its last group.
func (p *Process) AwaitLog(pattern string) string {
	p.t.Helper()
	var match []string
	expression := regexp.MustCompile(pattern)
	p.Await("the log to match "+pattern, func() bool {
		match = expression.FindStringSubmatch(p.Log())
		return match != nil
	})
	return match[len(match)-1]
}
