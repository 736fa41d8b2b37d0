package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

func (p *pass) profileSteadyState(ctx context.Context) error {
	if _, err := p.reach(ctx, p.in.size(p.in.rampUp())); err != nil {
		return err
	}
	return p.saveProfiles(ctx, p.program.name)
}

func (p *pass) profileLive(ctx context.Context, rate float64) error {
	if _, err := p.reach(ctx, p.in.events); err != nil {
		return err
	}
	var sender errgroup.Group
	sender.Go(func() error {
		_, err := p.offer(ctx, rate, newStopwatch())
		return err
	})
	time.Sleep(settling)
	return errors.Join(p.saveProfiles(ctx, p.program.name+" live"), sender.Wait())
}

// profileRestore covers the whole restore only if --measure is as long.
func (p *pass) profileRestore(ctx context.Context) error {
	if _, err := p.reach(ctx, p.in.events); err != nil {
		return err
	}
	if err := p.restart(ctx, "/healthz"); err != nil {
		return err
	}
	return p.saveProfiles(ctx, p.program.name)
}

// saveProfiles saves a CPU profile of the next stretch, and the heap at its end.
func (p *pass) saveProfiles(ctx context.Context, subject string) error {
	name := strings.NewReplacer(", ", "-", " ", "-").Replace(p.in.name + " " + subject)
	for _, profile := range []struct{ path, suffix string }{
		{fmt.Sprintf("profile?seconds=%.0f", math.Ceil(p.Measure.Seconds())), ".prof"},
		{"heap", ".heap"},
	} {
		data, err := p.get(ctx, "/debug/pprof/"+profile.path)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(p.Out, name+profile.suffix), data, 0o644); err != nil {
			return err
		}
	}
	return nil
}
