package harness

import (
	"io"
	"net/http"
	"strconv"
	"strings"
)

// Address waits for the process to log where it serves HTTP, and returns host:port.
func (p *Process) Address() string {
	p.t.Helper()
	return p.AwaitLog(`(?:serving metrics and health" address=|dashboard +http://)(\S+)\n`)
}

// Get requests a path from the process.
func (p *Process) Get(path string) (status int, body string) {
	p.t.Helper()
	client := http.Client{Timeout: Patience}
	answer, err := client.Get("http://" + p.Address() + path)
	Check(p.t, err)
	defer answer.Body.Close()
	data, err := io.ReadAll(answer.Body)
	Check(p.t, err)
	return answer.StatusCode, string(data)
}

// AwaitReady waits for /readyz to answer 200.
func (p *Process) AwaitReady() *Process {
	p.t.Helper()
	p.Await("/readyz to answer 200", func() bool {
		status, _ := p.Get("/readyz")
		return status == http.StatusOK
	})
	return p
}

// Metrics is one scrape: values by series, such as `toptrace_rejected_total{reason="late"}`.
type Metrics map[string]float64

// Metrics scrapes the process.
func (p *Process) Metrics() Metrics {
	p.t.Helper()
	status, body := p.Get("/metrics")
	if status != http.StatusOK {
		p.t.Fatalf("/metrics answered %d: %s", status, body)
	}
	m := Metrics{}
	for line := range strings.Lines(body) {
		if at := strings.LastIndexByte(line, ' '); at > 0 && line[0] != '#' {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[at:]), 64)
			Check(p.t, err)
			m[line[:at]] = value
		}
	}
	return m
}

// Values returns a metric's series that have all the labels, each given as `reason="late"`.
func (m Metrics) Values(name string, labels ...string) (values []float64) {
	for series, value := range m {
		have, rest, _ := strings.Cut(series, "{")
		matches := have == name
		for _, label := range labels {
			matches = matches && strings.Contains(rest, label)
		}
		if matches {
			values = append(values, value)
		}
	}
	return values
}

// Sum adds up Values.
func (m Metrics) Sum(name string, labels ...string) (sum float64) {
	for _, value := range m.Values(name, labels...) {
		sum += value
	}
	return sum
}

// Accounted is how many input records the process has committed as ranked, rejected or skipped.
func (m Metrics) Accounted() int {
	return int(m.Sum("toptrace_events_total") + m.Sum("toptrace_rejected_total") + m.Sum("toptrace_skipped_total"))
}

// AwaitAccounted waits until the process has committed that many input records.
func (p *Process) AwaitAccounted(records int) Metrics {
	p.t.Helper()
	var m Metrics
	p.Await(strconv.Itoa(records)+" input records to be committed", func() bool {
		m = p.Metrics()
		return m.Accounted() >= records
	})
	if got := m.Accounted(); got != records {
		p.t.Fatalf("%v counts %d input records, want %d", p, got, records)
	}
	return m
}
