package merge

import (
	"maps"
	"slices"
)

// Sender holds one partition's partials, and writes what changed of them.
type Sender struct {
	partition int32
	depth     int
	model     string
	partials  map[Window]*outgoing
	changed   []*outgoing
	latest    *outgoing
	sent      *Progress
}

type outgoing struct {
	*Partial
	window Window
	// As last written:
	serial, edition, chunks int64
	changed                 bool
}

// NewSender returns a Sender with no partials.
func NewSender(partition int32, depth int, model string) *Sender {
	return &Sender{partition: partition, depth: depth, model: model, partials: map[Window]*outgoing{}}
}

// Add puts a closed trace into a log window.
func (s *Sender) Add(w Window, t *Trace) {
	o := s.latest
	if o == nil || o.window != w {
		if o = s.partials[w]; o == nil {
			o = &outgoing{Partial: NewPartial(s.depth, s.model), window: w}
			s.partials[w] = o
		}
		s.latest = o
	}
	if o.Add(t); !o.changed {
		o.changed, s.changed = true, append(s.changed, o)
	}
}

// Sent returns the progress that the latest Flush wrote.
func (s *Sender) Sent() Progress { return *s.sent }

// Flush writes the changed partials and then the progress, and forgets the
// partials that are finished. The serial must be higher than any that the
// partition has committed before.
func (s *Sender) Flush(progress Progress, serial int64, write Write) {
	for _, o := range s.changed {
		if o.serial == 0 {
			o.serial = serial
		}
		o.flush(origin{int64(s.partition), o.serial}, write)
	}
	clear(s.changed)
	s.changed, s.latest = s.changed[:0], nil
	if s.sent == nil || *s.sent != progress {
		write(key{kind: kindProgress, origin: origin{partition: int64(s.partition)}}.encode(), progress.encode())
		s.sent = &progress
	}
	maps.DeleteFunc(s.partials, func(w Window, _ *outgoing) bool { return progress.Release != Holding || w.End < progress.Frontier })
}

func (o *outgoing) flush(from origin, write Write) {
	o.changed = false
	if o.reduce(); o.edition != o.Partial.edition {
		stale := o.chunks
		o.edition, o.chunks = o.Partial.edition, 0
		for data := range slices.Chunk(appendCandidates(nil, o.candidates), chunkBytes) {
			write(key{kindChunk, o.window, from, o.chunks}.encode(), chunk{o.edition, data}.encode())
			o.chunks++
		}
		for i := o.chunks; i < stale; i++ {
			write(key{kindChunk, o.window, from, i}.encode(), nil)
		}
	}
	write(key{kindHeader, o.window, from, 0}.encode(), header{o.totals, o.model, int64(o.depth), o.edition, o.chunks}.encode())
}
