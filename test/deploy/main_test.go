// Package deploy tests the compose stack's commands, its monitoring and the
// release archives, without containers.
package deploy

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

var root, binDir string

func TestMain(m *testing.M) {
	var err error
	if root, err = filepath.Abs("../.."); err != nil {
		panic(err)
	}
	if binDir, err = os.MkdirTemp("", "toptrace-deploy"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

var build = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "-C", root, "build", "-o", binDir+string(filepath.Separator), "./cmd/processor").CombinedOutput()
})

func binary(t *testing.T) string {
	t.Helper()
	if out, err := build(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	return executable(binDir)
}

func executable(dir string) string {
	if runtime.GOOS == "windows" {
		return filepath.Join(dir, "processor.exe")
	}
	return filepath.Join(dir, "processor")
}

func need(t *testing.T, variable string) {
	t.Helper()
	if os.Getenv(variable) == "" {
		t.Skipf("set %s=1 to run this", variable)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// command runs in dir, without the user's own TOPTRACE_* settings.
func command(dir, name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = dir
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "TOPTRACE_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd, err, out, &stderr)
	}
	return string(out)
}

// server is a process that ends with the test.
type server struct {
	log   string
	ended chan struct{}
}

func start(t *testing.T, cmd *exec.Cmd) server {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	s := server{log.Name(), make(chan struct{})}
	go func() {
		defer close(s.ended)
		_ = cmd.Wait() // an early end shows in what the test waits for
	}()
	t.Cleanup(func() {
		if cmd.Process.Signal(os.Interrupt) != nil {
			_ = cmd.Process.Kill() // Windows has no signals
		}
		defer time.AfterFunc(15*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		<-s.ended
		if t.Failed() {
			t.Logf("%v:\n%s", cmd, read(t, s.log))
		}
	})
	return s
}

// address waits for the loopback address that the server prints after a word.
func (s server) address(t *testing.T, word string) (address string) {
	t.Helper()
	pattern := regexp.MustCompile(word + `.*(127\.0\.0\.1:[1-9]\d*)\D`)
	eventually(t, func() error {
		select {
		case <-s.ended:
			t.Fatal("the server has ended")
		default:
		}
		match := pattern.FindStringSubmatch(read(t, s.log))
		if match == nil {
			return fmt.Errorf("no address after %q", word)
		}
		address = match[1]
		return nil
	})
	return address
}

func eventually(t *testing.T, check func() error) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); ; time.Sleep(100 * time.Millisecond) {
		if err := check(); err == nil {
			return
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

func get(url string) (string, error) {
	response, err := (&http.Client{Timeout: 30 * time.Second}).Get(url)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", url, response.Status, body)
	}
	return string(body), err
}
