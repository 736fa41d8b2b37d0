package pipeline

import (
	"maps"
	"slices"

	"github.com/toptrace/toptrace/internal/bin"
	"github.com/toptrace/toptrace/schemas"
)

// stateVersion opens every key of the state topic, so that tombstones have it too.
const stateVersion = 1

// The kinds of record on the state topic.
const (
	kindHead    = 1 + iota // the Head, and which segments are live
	kindLabels             // a block of labels
	kindSegment            // a piece of one of the window journal's segments
)

// Chunks are small enough for a transaction's reused memory.
const segmentChunkBytes = 63 << 10

// Write takes a record for the state topic, and copies what it keeps. A nil value is a tombstone.
type Write func(key, value []byte)

type stateKey struct{ kind, number, chunk int64 }

func (k stateKey) encode() []byte {
	return bin.Int(bin.Int(bin.Int(bin.Int(nil, stateVersion), k.kind), k.number), k.chunk)
}

// Head says where in the input a partition's state stands, and what it depends on.
type Head struct {
	Offset     int64
	Topic      string
	TopicID    [16]byte
	Partitions int32
	Windows    Windows
}

// savedJournal knows the segments on the state topic.
type savedJournal struct {
	first  int64
	chunks []int64 // of each segment from first on
	buffer []byte
}

// Checkpoint writes what changed since the previous one. It returns a number
// that is higher at every call, also across restarts.
func (p *Partition) Checkpoint(head Head, write Write) (serial int64) {
	for _, block := range slices.Sorted(maps.Keys(p.labels.changed)) {
		write(stateKey{kindLabels, int64(block), 0}.encode(), p.labels.encodeBlock(block))
	}
	clear(p.labels.changed)

	saved := &p.saved
	segment, number, keepFrom := p.store.Checkpoint(saved.buffer[:0])
	chunks := int64(0)
	for chunk := range slices.Chunk(segment, segmentChunkBytes) {
		write(stateKey{kindSegment, number, chunks}.encode(), chunk)
		chunks++
	}
	saved.buffer, saved.chunks = segment, append(saved.chunks, chunks)
	if cap(segment) > 2*len(segment)+1<<20 {
		saved.buffer = nil // a burst has passed
	}
	for ; saved.first < keepFrom; saved.first, saved.chunks = saved.first+1, saved.chunks[1:] {
		for chunk := range saved.chunks[0] {
			write(stateKey{kindSegment, saved.first, chunk}.encode(), nil)
		}
	}

	dst := bin.Int(bin.Int(bin.Int(nil, head.Offset), keepFrom), number)
	dst = bin.Int(bin.Bytes(bin.Bytes(dst, head.Topic), head.TopicID[:]), head.Partitions)
	write(stateKey{kind: kindHead}.encode(), head.Windows.appendTo(dst))
	return number
}

// AppendState saves whether an update is owed, and the raised alerts.
func (h handler) AppendState(dst []byte, w *traceWindow) []byte {
	var alerts []raised
	if w.State.watch != nil {
		alerts = w.State.watch.raised
	}
	if w.State.waiting == notWaiting && len(alerts) == 0 {
		return dst
	}
	dst = bin.Bool(dst, w.State.waiting != notWaiting)
	for _, r := range alerts {
		dst = bin.Int(bin.Bytes(bin.Bytes(dst, r.name), r.eventID), r.start-w.Start())
	}
	return dst
}

func (h handler) RestoreState(w *traceWindow, data []byte) error {
	events := w.Events()
	for i := range events.Len() {
		if !h.labels.valid(events.Payload(i)) || events.Time(i) < schemas.MinTime || events.Time(i) > schemas.MaxTime {
			return bin.ErrDamaged
		}
	}
	r := bin.NewReader(data)
	if r.More() && r.Bool() && h.config.Updates {
		h.updates.add(w)
	}
	for r.More() {
		t, name := h.watching.watchOf(w), r.Text()
		t.raised = append(t.raised, raised{h.ruleNamed(name), name, r.Text(), w.Start() + schemas.Time(r.Int())})
		t.sortRaised()
	}
	return r.Close()
}

func (p *Partition) ruleNamed(name string) int {
	for rule := 0; p.config.Rules != nil && rule <= p.config.Rules.Any(); rule++ {
		if p.config.Rules.Name(rule) == name {
			return rule
		}
	}
	return -1
}
