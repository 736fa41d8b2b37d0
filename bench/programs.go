package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
)

// The subjects of figures.
const (
	finalsOnly     = "toptrace"
	withUpdates    = "toptrace, updates"
	withRules      = "toptrace, 50 rules"
	withQuietRules = "toptrace, 50 rules, few alerts"
	floor          = "copy loop"
	peer           = "Kafka Streams"
)

var copyLoop = program{name: floor, start: func(_ context.Context, p *pass) (err error) {
	p.process, err = p.spawn(p.group, exec.Command(filepath.Join(p.scratch, "copyloop"),
		"--brokers", p.brokers, "--group", p.group, "--from", p.in.topic, "--to", p.topic("out"),
		"--commit-interval", commitInterval.String()))
	return err
}}

// toptrace is "processor run" with --emit set to emit, and further flags.
func toptrace(name, emit string, flags ...string) program {
	return program{name: name, ranks: true, start: func(_ context.Context, p *pass) (err error) {
		if p.http, err = freeAddress(); err != nil {
			return err
		}
		args := []string{
			"run", "--brokers", p.brokers, "--group", p.group, "--instance", "only", "--http", p.http, "--pprof",
			"--input-topic", p.in.topic, "--traces-topic", p.topic("out"), "--logs-topic", p.topic("logs"),
			"--alerts-topic", p.topic("alerts"), "--rejected-topic", p.topic("rejected"),
			"--partitions", strconv.Itoa(partitions), "--k", strconv.Itoa(topK), "--emit", emit,
			"--gap", sessionGap.String(), "--grace", "0s", "--idle", "0", "--commit-interval", commitInterval.String(),
		}
		if p.in.avro {
			args = append(args, "--registry", p.registry.URL())
		}
		p.process, err = p.spawn(p.group, exec.Command(p.Processor, slices.Concat(args, flags, p.RunFlag)...))
		return err
	}}
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// get fetches a page from toptrace.
func (p *pass) get(ctx context.Context, path string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, p.Measure+stallPatience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+p.http+path, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %s", path, response.Status)
	}
	return io.ReadAll(response.Body)
}
