package stream

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/toptrace/toptrace/consumer"
)

// status is what a task tells the rest of the process.
type status struct {
	// heard is when the task last had an answer from Kafka, in Unix nanoseconds.
	// It is 0 until the task has restored its state.
	heard  atomic.Int64
	memory atomic.Int64
	// With Once, done is 0 until an input task has drained, and then the merge
	// offset after its last record. For the merge task it is the offset up to
	// which everything is published, plus one.
	done atomic.Int64
}

func (s *status) alive() { s.heard.Store(time.Now().UnixNano()) }

func (s *status) reset() {
	s.heard.Store(0)
	s.memory.Store(0)
	s.done.Store(0)
}

// board lists the owned partitions.
type board struct {
	mu    sync.Mutex
	tasks map[consumer.Partition]*status
	// member is false until the first assignment, and after dropping out.
	member bool
	heard  time.Time
}

func (b *board) add(p consumer.Partition) *status {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tasks[p] = new(status)
	return b.tasks[p]
}

func (b *board) remove(p consumer.Partition) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.tasks, p)
}

func (b *board) setMember(member bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.member, b.heard = member, time.Now()
}

func (b *board) heardFromGroup() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.heard = time.Now()
}

func (b *board) ready() error {
	const silence = 5 * time.Second
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.member {
		return errors.New("starting: not yet a member of the group")
	}
	if time.Since(b.heard) > silence {
		return errors.New("cut off from the group's coordinator")
	}
	for p, s := range b.tasks {
		if heard := s.heard.Load(); heard == 0 {
			return fmt.Errorf("restoring %v", p)
		} else if time.Since(time.Unix(0, heard)) > silence {
			return fmt.Errorf("%v is waiting for Kafka or the schema registry", p)
		}
	}
	return nil
}

// memoryAllowance is how much state a task may keep: what the others leave of
// the limit, and at least an even share, so that the largest gives way.
func (b *board) memoryAllowance(own *status, limit int64) int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	others, holders := int64(0), int64(1)
	for _, s := range b.tasks {
		if memory := s.memory.Load(); s != own && memory > 0 {
			others, holders = others+memory, holders+1
		}
	}
	return max(limit-others, limit/holders)
}

const notOwned = -2

// drained reports whether every input task has drained, the merge offset that
// they wrote up to, and how far the merge task has settled.
func (b *board) drained(merge consumer.Partition) (written, settled int64, all bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	settled, all = notOwned, b.member
	for p, s := range b.tasks {
		if done := s.done.Load(); p == merge {
			settled = done - 1
		} else {
			written, all = max(written, done), all && done > 0
		}
	}
	return written, settled, all
}

// restored reports whether every task has restored its state and made its first commit.
func (b *board) restored() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.tasks {
		if s.heard.Load() == 0 {
			return false
		}
	}
	return b.member
}
