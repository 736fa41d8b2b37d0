package browser

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestTheEmptyPageShowsACommandThatWorksAndThePageReconnects(t *testing.T) {
	b := newTab(t)
	defer b.checkConsole()
	b.tolerated = func(m chromedp.ConsoleMessage) bool {
		return m.Source == "network" || strings.Contains(m.Text, "Failed to fetch")
	}
	broker := startBroker(t).broker()
	dashboard := startDashboard(t, broker)
	page := dashboard.page()
	b.open(page)
	b.see(".empty", "No cases yet", "Kafka has no topic", "trace-rankings")
	b.inspect("empty")

	start(t, "run", "--brokers", broker, "--http", "off")
	shell := exec.Command("sh", "-c", b.value("document.querySelector('.command').textContent"))
	shell.Env = append(os.Environ(), "PATH="+buildDir+string(filepath.ListSeparator)+os.Getenv("PATH"))
	if out, err := shell.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", shell, err, out)
	}
	b.see(".detail h1", "hello")
	b.see(".ranks", "0.70", "approve", "0.30", "reject")

	dashboard.stop()
	b.see(".connection", "Reconnecting")
	b.see(".trouble", "out of date")
	b.see(".detail h1", "hello")
	send(t, connect(t, broker), inputTopic, "meanwhile", `{"activity":"A"}`)
	start(t, "dashboard", "--brokers", broker, "--http", strings.TrimPrefix(page, "http://"))
	b.see(".connection", "Live")
	b.see(".row", "meanwhile", "hello")

	b.value("location.hash = '#case=nobody'")
	b.see(".empty", "No recent results for nobody")
}

// These records are written to the output topics, since a processor would need thousands of events to make them.
func TestTinyProbabilitiesBoundsAndAlertsWithoutARanking(t *testing.T) {
	b := newTab(t)
	defer b.checkConsole()
	broker := startBroker(t).broker()
	client := connect(t, broker)
	const window = `"window_start":"2024-05-01T09:00:00Z"`
	send(t, client, "trace-rankings", "tiny", `{"case":"tiny",`+window+`,"final":true,"closed_by":"gap","event_ids":["1"],"best":["A"],"page":1,"pages":1,
		"log_coverage":-1264.918,"log10_realizations":900,"realizations":[{"rank":1,"log_probability":-1265.323},
		{"rank":2,"log_probability":-1266.016,"changes":[{"position":0,"activity":"B"}]}]}`)
	send(t, client, "compliance-alerts", "bounded", `{"case":"bounded",`+window+`,"rule":"any","state":"raised","probability":0.3,"upper":0.55}`)
	page := startDashboard(t, broker).page()

	b.open(page)
	b.see(".ranks .likelihood", "3.0e-550|1.5e-550")
	b.see(".facts", "4.5e-550", "2 of 1.0e900")
	b.await("document.querySelectorAll('.bar rect:not(.track)')[1].getAttribute('width')", "50.0%")
	b.inspect("tiny")

	b.press("3")
	b.click(".card a")
	b.see(".verdict.hidden", "0.30–0.55")
	b.see(".note", "No ranking of this window is held")
}
