package deploy

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"
)

// stack runs the compose file's own services as local processes, with the
// embedded broker and registry in place of their containers.
type stack struct {
	project   *types.Project
	addresses *strings.Replacer
	processor string
}

func startStack(t *testing.T) *stack {
	t.Helper()
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the feed needs sh")
	}
	project, err := loader.LoadWithContext(t.Context(), types.ConfigDetails{
		WorkingDir: root, ConfigFiles: types.ToConfigFiles([]string{filepath.Join(root, "docker-compose.yml")}), Environment: types.Mapping{},
	})
	if err != nil {
		t.Fatal(err)
	}
	broker := start(t, command(t.TempDir(), binary(t), "broker", "--listen=127.0.0.1:0", "--registry-listen=127.0.0.1:0"))
	s := &stack{project: project, addresses: strings.NewReplacer(
		"kafka:19092", broker.address(t, "broker"), "registry:8081", broker.address(t, "registry"),
	)}
	s.processor = s.serve(t, "processor", "--grace=500ms", "--idle=200ms")
	start(t, s.command(t, "feed", "--speed=100"))
	return s
}

// command is a service's, with mounts and addresses made local.
func (s *stack) command(t *testing.T, name string, extra ...string) *exec.Cmd {
	t.Helper()
	service := s.project.Services[name]
	words := slices.Concat(service.Entrypoint, service.Command, extra)
	if service.Entrypoint == nil {
		words = slices.Insert(words, 0, binary(t))
	}
	for _, volume := range service.Volumes {
		for i := range words {
			words[i] = strings.Replace(words[i], volume.Target, volume.Source, 1)
		}
	}
	cmd := command(t.TempDir(), words[0], words[1:]...)
	cmd.Env = append(cmd.Env, "PATH="+binDir+string(filepath.ListSeparator)+os.Getenv("PATH"))
	for variable, value := range service.Environment {
		local := s.addresses.Replace(*value)
		if !strings.Contains(local, "127.0.0.1:") {
			t.Fatalf("%s=%s has no local stand-in", variable, *value)
		}
		cmd.Env = append(cmd.Env, variable+"="+local)
	}
	return cmd
}

// serve starts a service on a free port, and waits for its health check's route.
func (s *stack) serve(t *testing.T, name string, extra ...string) (address string) {
	t.Helper()
	address = start(t, s.command(t, name, append(extra, "--http=127.0.0.1:0")...)).address(t, "serving")
	check := s.project.Services[name].HealthCheck.Test
	probe, err := url.Parse(check[len(check)-1])
	if err != nil {
		t.Fatal(err)
	}
	eventually(t, func() error {
		_, err := get("http://" + address + probe.Path)
		return err
	})
	return address
}

// metrics waits until one trace has closed and another is open, when every metric has a series.
func (s *stack) metrics(t *testing.T) (text string) {
	t.Helper()
	eventually(t, func() (err error) {
		text, err = get("http://" + s.processor + "/metrics")
		closed, open := !strings.Contains(text, "toptrace_coverage_ratio_count 0\n"), strings.Contains(text, "toptrace_next_window_end_")
		if err == nil && (!closed || !open) {
			return fmt.Errorf("want a closed and an open trace:\n%s", text)
		}
		return err
	})
	return text
}

func TestFeedKeepsRaisingAlerts(t *testing.T) {
	s := startStack(t)
	s.serve(t, "dashboard")
	eventually(t, func() error {
		tail := s.command(t, "dashboard")
		tail.Args = []string{tail.Path, "tail", "alerts", "--once", "--format=json"}
		alerts, rounds := output(t, tail), map[string]bool{}
		for line := range strings.Lines(alerts) {
			var alert struct {
				Case, Rule, State string
				Probability       float64
			}
			if err := json.Unmarshal([]byte(line), &alert); err != nil {
				t.Fatal(err)
			}
			if alert.Rule == "any" && alert.State == "confirmed" && fmt.Sprintf("%.6f", alert.Probability) == "0.460000" {
				rounds[alert.Case] = true
			}
		}
		if len(rounds) < 2 {
			return fmt.Errorf("want the 0.46 alert in two rounds, got:\n%s", alerts)
		}
		return nil
	})
	for line := range strings.Lines(s.metrics(t)) {
		dropped := strings.HasPrefix(line, "toptrace_rejected_total") || strings.HasPrefix(line, "toptrace_skipped_total")
		if dropped && !strings.HasSuffix(line, " 0\n") {
			t.Errorf("the feed's events should all be new and valid: %s", line)
		}
	}
}
