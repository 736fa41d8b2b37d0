package main

import (
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"

	"github.com/toptrace/toptrace/internal/metrics"
)

func loadCompose(t *testing.T) types.Services {
	t.Helper()
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	project, err := loader.LoadWithContext(t.Context(), types.ConfigDetails{
		WorkingDir: root, ConfigFiles: types.ToConfigFiles([]string{filepath.Join(root, "docker-compose.yml")}), Environment: types.Mapping{},
	})
	if err != nil {
		t.Fatal(err)
	}
	return project.Services
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// parseService parses a service's command with its variables, all of which it must use.
func parseService(t *testing.T, service types.ServiceConfig) (*cli, *kong.Context) {
	t.Helper()
	clearVariables(t)
	for name, value := range service.Environment {
		t.Setenv(name, *value)
	}
	c, command := parse(t, service.Command...)
	for name := range service.Environment {
		if !slices.ContainsFunc(command.Flags(), func(f *kong.Flag) bool { return slices.Contains(f.Envs, name) }) {
			t.Errorf("%s does not read %s", service.Name, name)
		}
	}
	return c, command
}

func TestComposeCommands(t *testing.T) {
	services := loadCompose(t)
	advertised := *services["kafka"].Environment["KAFKA_ADVERTISED_LISTENERS"]
	for _, name := range []string{"processor", "feed", "dashboard"} {
		t.Run(name, func(t *testing.T) {
			service := services[name]
			_, command := parseService(t, service)
			if broker := strings.Trim(valueOf(t, command, "brokers"), "[]"); !strings.HasPrefix(broker, "kafka:") || !strings.Contains(advertised, "://"+broker+",") {
				t.Errorf("it connects to %s, but Kafka advertises %s", broker, advertised)
			}
			if got, want := valueOf(t, command, "registry"), strings.Replace(*services["registry"].Environment["SCHEMA_REGISTRY_LISTENERS"], "0.0.0.0", "registry", 1); got != want {
				t.Errorf("its registry is %s, want %s", got, want)
			}
			if name == "feed" {
				return
			}
			host, port, _ := net.SplitHostPort(valueOf(t, command, "http"))
			probe, err := url.Parse(service.HealthCheck.Test[len(service.HealthCheck.Test)-1])
			if err != nil || host != "0.0.0.0" || probe.Port() != port {
				t.Errorf("it serves on %s:%s, and is checked at %v (%v)", host, port, probe, err)
			}
		})
	}
}

func TestComposeProcessorScalesAndIsScraped(t *testing.T) {
	service := loadCompose(t)["processor"]
	c, command := parseService(t, service)
	if len(service.Ports) > 0 || service.ContainerName != "" || c.Run.Stream.Instance != "" {
		t.Error("replicas cannot share a port, a container name or an --instance")
	}
	_, port, _ := net.SplitHostPort(valueOf(t, command, "http"))
	if scrape := readFile(t, "../../deploy/prometheus/prometheus.yml"); !strings.Contains(scrape, "names: [processor]") || !strings.Contains(scrape, "port: "+port) {
		t.Errorf("Prometheus does not look for processor:%s", port)
	}
	for _, volume := range service.Volumes {
		if volume.Target == c.Run.Stream.Rules {
			c.Run.Stream.Rules = volume.Source
		}
	}
	config, err := c.Run.Stream.config(newEnvironment("text", "info"), c.Run.Events, nil, metrics.NewRegistry("test"))
	if err != nil || config.Pipeline.Rules == nil {
		t.Errorf("it should start, with rules to watch: %v", err)
	}
}

func TestComposePortsMountsAndHealth(t *testing.T) {
	services := loadCompose(t)
	for name, service := range services {
		for _, port := range service.Ports {
			if port.HostIP != "127.0.0.1" {
				t.Errorf("%s publishes port %s beyond loopback", name, port.Published)
			}
		}
		for _, volume := range service.Volumes {
			if _, err := os.Stat(volume.Source); volume.Type == types.VolumeTypeBind && (err != nil || !volume.ReadOnly) {
				t.Errorf("%s mounts %s, which must exist and be read-only: %v", name, volume.Source, err)
			}
		}
		if service.HealthCheck == nil && name != "feed" {
			t.Errorf("%s has no health check", name)
		}
	}
	kafka := services["kafka"]
	if !strings.Contains(*kafka.Environment["KAFKA_ADVERTISED_LISTENERS"], "://127.0.0.1:"+kafka.Ports[0].Published) {
		t.Error("Kafka does not advertise the port that it publishes on the host")
	}
}

func TestImageGetsEveryPackage(t *testing.T) {
	const module = "github.com/toptrace/toptrace/"
	packages, err := exec.Command("go", "list", "-deps", ".").Output()
	if err != nil || !strings.Contains(string(packages), module) {
		t.Fatalf("go list: %v\n%s", err, packages)
	}
	kept := strings.Fields(readFile(t, "../../.dockerignore"))
	for name := range strings.FieldsSeq(string(packages)) {
		path, ours := strings.CutPrefix(name, module)
		if top, _, _ := strings.Cut(path, "/"); ours && !slices.Contains(kept, "!"+top) {
			t.Errorf(".dockerignore needs the line !%s for %s", top, path)
		}
	}
}
