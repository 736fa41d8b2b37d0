package deploy

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// matches returns the first group of every match.
func matches(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

func sameNames(t *testing.T, documented, actual []string) {
	t.Helper()
	if len(actual) == 0 {
		t.Fatal("found nothing to compare")
	}
	for _, name := range actual {
		if !slices.Contains(documented, name) {
			t.Errorf("docs/monitoring.md lacks a row for %s", name)
		}
	}
	for _, name := range documented {
		if !slices.Contains(actual, name) {
			t.Errorf("docs/monitoring.md lists %s, which does not exist", name)
		}
	}
}

func TestDocsListEveryMetric(t *testing.T) {
	s := startStack(t)
	dashboard, err := get("http://" + s.serve(t, "dashboard") + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	served := matches(`(?m)^# TYPE (toptrace_\w+ \w+)$`, s.metrics(t)+dashboard)
	// The Kafka client's come and go with its errors, and are described together.
	served = slices.DeleteFunc(served, func(name string) bool { return strings.HasPrefix(name, "toptrace_kafka_") })
	rows := matches("(?m)^\\| `(toptrace_\\w+` \\| \\w+)", read(t, root, "docs/monitoring.md"))
	for i, row := range rows {
		rows[i] = strings.Replace(row, "` |", "", 1)
	}
	sameNames(t, rows, served)
}

func TestEveryAlertIsDocumentedAndTested(t *testing.T) {
	alerts := matches(`alert: (\w+)`, read(t, root, "deploy/prometheus/alerts.yml"))
	sameNames(t, matches("(?m)^\\| `(Toptrace\\w+)`", read(t, root, "docs/monitoring.md")), alerts)
	tested := matches(`alertname: (\w+)\s+exp_alerts`, read(t, root, "deploy/prometheus/alerts_test.yml"))
	for _, alert := range alerts {
		if !slices.Contains(tested, alert) {
			t.Errorf("no case in alerts_test.yml makes %s fire", alert)
		}
	}
}
