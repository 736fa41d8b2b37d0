package deploy

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestPromtoolAcceptsConfigurationAndRules(t *testing.T) {
	need(t, "TOPTRACE_PROMETHEUS")
	dir := filepath.Join(root, "deploy/prometheus")
	output(t, command(dir, "promtool", "check", "config", "prometheus.yml"))
	output(t, command(dir, "promtool", "test", "rules", "alerts_test.yml"))
}

func TestPromtoolAcceptsMetrics(t *testing.T) {
	need(t, "TOPTRACE_PROMETHEUS")
	s := startStack(t)
	dashboard, err := get("http://" + s.serve(t, "dashboard") + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	for _, metrics := range []string{s.metrics(t), dashboard} {
		lint := command(root, "promtool", "check", "metrics")
		lint.Stdin = strings.NewReader(metrics)
		output(t, lint)
	}
}

// prometheus is the address of a server.
type prometheus string

// startPrometheus uses the stack's configuration, with a fixed target in place of Compose's DNS.
func startPrometheus(t *testing.T, target string) prometheus {
	t.Helper()
	config, _, found := strings.Cut(read(t, root, "deploy/prometheus/prometheus.yml"), "dns_sd_configs:")
	if !found || strings.Count(config, "job_name") != 1 {
		t.Fatal("prometheus.yml should have one job, found by DNS")
	}
	config += fmt.Sprintf("static_configs: [{targets: [%q]}]\n    scrape_interval: 1s\n", target)
	dir := t.TempDir()
	for name, text := range map[string]string{"prometheus.yml": config, "alerts.yml": read(t, root, "deploy/prometheus/alerts.yml")} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	server := start(t, command(dir, "prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address=127.0.0.1:0"))
	return prometheus(server.address(t, "Listening on"))
}

func (p prometheus) api(path string, into any) error {
	body, err := get("http://" + string(p) + "/api/v1/" + path)
	if err != nil {
		return err
	}
	return json.Unmarshal([]byte(body), &struct{ Data any }{into})
}

func (p prometheus) series(query string) (int, error) {
	var data struct{ Result []any }
	err := p.api("query?query="+url.QueryEscape(query), &data)
	return len(data.Result), err
}

func (p prometheus) hasData(query string) error {
	n, err := p.series(query)
	if err == nil && n == 0 {
		return fmt.Errorf("no data for %s", query)
	}
	return err
}

// selector matches a metric's name with its labels, in queries such as ours.
const selector = `\b((?:(?:toptrace|process|go)_\w+|up\b)(?:\{[^}]*\})?)`

func (p prometheus) checkQuery(t *testing.T, query string) {
	t.Helper()
	if _, err := p.series(query); err != nil {
		t.Fatal(err)
	}
	selectors := matches(selector, query)
	if len(selectors) == 0 {
		t.Errorf("%s names none of our metrics", query)
	}
	for _, s := range selectors {
		eventually(t, func() error { return p.hasData(s) }) // some series come and go with the windows
	}
}

func TestQueriesWorkInPrometheus(t *testing.T) {
	need(t, "TOPTRACE_PROMETHEUS")
	s := startStack(t)
	s.metrics(t)
	p := startPrometheus(t, s.processor)
	eventually(t, func() error { return p.hasData(`rate(toptrace_events_total[1m]) > 0`) })

	t.Run("rules", func(t *testing.T) {
		var loaded struct {
			Groups []struct {
				Rules []struct{ Name, Query string }
			}
		}
		if err := p.api("rules", &loaded); err != nil || len(loaded.Groups) != 1 {
			t.Fatalf("loaded %+v: %v", loaded, err)
		}
		for _, rule := range loaded.Groups[0].Rules {
			p.checkQuery(t, rule.Query)
			if rule.Name == "ToptraceWatermarkStuck" {
				continue // it relies on its `for` while a series is new
			}
			eventually(t, func() error {
				n, err := p.series(rule.Query)
				if n > 0 {
					return fmt.Errorf("%s holds on a healthy stack", rule.Name)
				}
				return err
			})
		}
	})

	t.Run("grafana", func(t *testing.T) {
		var dashboard struct {
			Templating struct{ List []struct{ Query string } }
			Panels     []struct {
				Type, Title string
				Targets     []struct{ Expr string }
			}
		}
		if err := json.Unmarshal([]byte(read(t, root, "deploy/grafana/dashboards/toptrace.json")), &dashboard); err != nil || len(dashboard.Panels) == 0 {
			t.Fatalf("no panels: %v", err)
		}
		for _, variable := range dashboard.Templating.List {
			if match := regexp.MustCompile(`^label_values\((.*),`).FindStringSubmatch(variable.Query); match != nil {
				p.checkQuery(t, match[1])
			}
		}
		variables := strings.NewReplacer("$job", "toptrace", "$__rate_interval", "1m", "$__range", "30m")
		for _, panel := range dashboard.Panels {
			if panel.Type != "row" && len(panel.Targets) == 0 {
				t.Errorf("panel %q has no query", panel.Title)
			}
			for _, target := range panel.Targets {
				query := variables.Replace(target.Expr)
				p.checkQuery(t, query)
				eventually(t, func() error { return p.hasData(query) })
			}
		}
	})
}
