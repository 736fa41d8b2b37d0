package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
)

const (
	pollInterval  = 20 * time.Millisecond
	stallPatience = 2 * time.Minute
)

// program is something that reads an input in a consumer group.
type program struct {
	name  string
	start func(ctx context.Context, p *pass) error
	// ranks says that it writes a record per closed case, not one per event.
	ranks bool
}

// pass is one program reading one input from its start, in a group of its own.
type pass struct {
	*rig
	program program
	in      *input
	group   string

	// Set by the program's start.
	process *process
	http    string       // toptrace's address
	release func() error // ends the pass, if the process is to live on
}

// topic names one of the pass's own topics.
func (p *pass) topic(role string) string { return p.group + "-" + role }

// withPass starts the program, calls use, and leaves no process or topic behind.
func (r *rig) withPass(ctx context.Context, program program, in *input, use func(*pass) error) error {
	r.passes++
	p := &pass{rig: r, program: program, in: in, group: fmt.Sprintf("pass%03d", r.passes)}
	err := r.createTopic(ctx, p.topic("out"))
	if err == nil {
		err = program.start(ctx, p)
	}
	if err == nil {
		err = use(p)
	}
	if p.release != nil {
		err = errors.Join(err, p.release())
	} else if p.process != nil {
		p.process.end(syscall.SIGTERM)
	}
	if err = errors.Join(err, r.deleteTopics(ctx, p.topic(""))); err != nil {
		return fmt.Errorf("%s, %s: %w", program.name, p.group, err)
	}
	return nil
}

// progress is the state of a pass just after a commit.
type progress struct {
	at     time.Time
	events int
	// everywhere is how far into the feed even the slowest partition is.
	everywhere     int
	cpu, brokerCPU float64
}

// await returns the first commit that is enough.
func (p *pass) await(ctx context.Context, enough func(progress) bool) (progress, error) {
	last, err := p.committed(ctx)
	for err == nil {
		if last.events == p.in.events && enough(last) {
			return p.withCPU(last) // no further commit will come
		}
		time.Sleep(pollInterval)
		var now progress
		switch now, err = p.committed(ctx); {
		case err != nil:
		case now.events == last.events && now.at.Sub(last.at) > stallPatience:
			err = fmt.Errorf("stuck at %d events for %v: see %s", now.events, stallPatience, p.process.logPath)
		case now.events == last.events:
		case enough(now):
			return p.withCPU(now)
		default:
			last = now
		}
	}
	return progress{}, err
}

// reach waits until every partition is that many events into the feed.
func (p *pass) reach(ctx context.Context, events int) (progress, error) {
	return p.await(ctx, func(now progress) bool { return now.everywhere >= events })
}

func (p *pass) committed(ctx context.Context) (now progress, err error) {
	if err := errors.Join(ctx.Err(), p.process.alive()); err != nil {
		return now, err
	}
	offsets, err := p.admin.FetchOffsets(ctx, p.group)
	if err != nil && !errors.Is(err, kerr.GroupIDNotFound) && !kerr.IsRetriable(err) {
		return now, err
	}
	now.at = time.Now()
	var counts [partitions]int
	for partition, offset := range offsets[p.in.topic] {
		counts[partition] = int(max(0, offset.At))
		now.events += counts[partition]
	}
	now.everywhere = partitions * slices.Min(counts[:])
	return now, nil
}

func (p *pass) withCPU(now progress) (_ progress, err error) {
	if now.cpu, err = cpuSeconds(p.process.cmd.Process.Pid); err != nil {
		return now, err
	}
	now.brokerCPU, err = cpuSeconds(p.brokerPID)
	return now, err
}

// written counts the records, with transaction markers, in one of the pass's topics.
func (p *pass) written(ctx context.Context, role string) (int, error) {
	ends, err := p.admin.ListEndOffsets(ctx, p.topic(role))
	if err == nil {
		err = ends.Error()
	}
	total := 0
	for _, end := range ends[p.topic(role)] {
		total += int(end.Offset)
	}
	return total, err
}

// checkWork refuses a speed that was reached by not doing the job.
func (p *pass) checkWork(ctx context.Context, events int) error {
	owed := events
	if p.program.ranks {
		owed = (events - p.in.size(p.in.rampUp())) / p.in.length
	}
	written, err := p.written(ctx, "out")
	if err == nil && written < owed {
		return fmt.Errorf("%d events gave %d results, and should give %d or more: see %s", events, written, owed, p.process.logPath)
	}
	if err != nil || p.http == "" {
		return err
	}
	rejected, err := p.written(ctx, "rejected")
	if err == nil && rejected > 0 {
		return fmt.Errorf("events were rejected: see %s", p.process.logPath)
	}
	return err
}
