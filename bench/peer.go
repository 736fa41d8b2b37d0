package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"
)

const peerFolder = "bench/streams"

// peerJVM runs the Kafka Streams application. It outlives its passes, so that
// every repeat finds compiled code, and it idles while the others are measured.
type peerJVM struct {
	process  *process
	commands io.Writer
	answers  *bufio.Scanner
}

func (r *rig) startPeer(in *input) (*peerJVM, error) {
	args := strings.Fields(r.PeerJVM)
	set := func(name string, value any) { args = append(args, fmt.Sprintf("-D%s=%v", name, value)) }
	set("brokers", r.brokers)
	set("input", in.topic)
	set("k", topK)
	set("gap.ms", sessionGap.Milliseconds())
	set("commit.interval.ms", commitInterval.Milliseconds())
	set("threads", min(partitions, runtime.GOMAXPROCS(0)))
	set("state.dir", r.scratch+"/streams")
	set("org.slf4j.simpleLogger.defaultLogLevel", "warn")
	if in.avro {
		set("output.schema.id", r.rankingSchema)
	}
	cmd := exec.Command("java", append(args, keepCompilerThreads, "-XX:+ExitOnOutOfMemoryError", "-XX:+DisplayVMOutputToStderr",
		"-cp", peerFolder+"/target/classes:"+peerFolder+"/target/dependency/*", "toptrace.peer.Peer")...)
	commands, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	answers, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	process, err := r.spawn("streams-"+in.name, cmd)
	return &peerJVM{process, commands, bufio.NewScanner(answers)}, err
}

func (j *peerJVM) stop() { j.process.end(syscall.SIGTERM) }

func (j *peerJVM) tell(line string) error {
	defer time.AfterFunc(stallPatience, j.stop).Stop()
	if _, err := fmt.Fprintln(j.commands, line); err != nil || !j.answers.Scan() {
		return fmt.Errorf("the JVM does not answer: see %s", j.process.logPath)
	}
	return nil
}

func (j *peerJVM) program() program {
	return program{name: peer, ranks: true, start: func(_ context.Context, p *pass) error {
		p.process, p.release = j.process, func() error { return j.tell("") }
		return j.tell(p.group + " " + p.topic("out"))
	}}
}

// checkAndWarmUp compares the peer's rankings with ours, and then keeps it at
// work for the rest of its warm-up, over as many passes as that takes.
func (r *rig) checkAndWarmUp(ctx context.Context, in *input, ours, streams program) error {
	want, err := r.firstRankings(ctx, ours, in)
	if err != nil {
		return err
	}
	log.Print("warming up ", peer)
	deadline := time.Now().Add(r.PeerWarmUp)
	got, err := r.firstRankings(ctx, streams, in)
	if err != nil {
		return err
	}
	if err := checkAgreement(in, want, got); err != nil {
		return err
	}
	for time.Now().Before(deadline) {
		err := r.withPass(ctx, streams, in, func(p *pass) error {
			_, err := p.await(ctx, func(now progress) bool { return now.events == in.events || now.at.After(deadline) })
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
