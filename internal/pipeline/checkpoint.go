package pipeline

import (
	"maps"
	"slices"

	"github.com/toptrace/toptrace/internal/bin"
	"github.com/toptrace/toptrace/schemas"
)

// A version opens every key of the state topic, so that tombstones have it too.
const (
	keyVersion = 1
	// Version 2 only adds runOfNumbers to payloads, so records keep their keys. One more
	// record, whose key is just this number, makes a release without it refuse the state.
	stateVersion = 2
)

// The kinds of record on the state topic.
const (
	kindHead    = 1 + iota // the Head, and which segments are live
	kindLabels             // a block of labels
	kindSegment            // a piece of one of the window journal's segments
)

// Chunks are small enough for a transaction's reused memory.
const segmentChunkBytes = 63 << 10

// LargestStateRecord is a full block of the longest labels.
const LargestStateRecord = labelsPerBlock * (schemas.MaxTextBytes + 2)

// Write takes a record for the state topic, and copies what it keeps. A nil value is a tombstone.
type Write func(key, value []byte)

type stateKey struct{ kind, number, chunk int64 }

func (k stateKey) encode() []byte {
	return bin.Int(bin.Int(bin.Int(bin.Int(nil, keyVersion), k.kind), k.number), k.chunk)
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
	// marked says that the state's version has been written.
	marked bool
}

// Checkpoint writes what changed since the previous one. It returns a number
// that is higher at every call, also across restarts.
func (p *Partition) Checkpoint(head Head, write Write) (serial int64) {
	for _, block := range slices.Sorted(maps.Keys(p.labels.changed)) {
		write(stateKey{kindLabels, int64(block), 0}.encode(), p.labels.encodeBlock(block))
	}
	clear(p.labels.changed)

	saved := &p.saved
	if !saved.marked {
		write(bin.Int(nil, stateVersion), []byte{})
		saved.marked = true
	}
	number, chunks := saved.first+int64(len(saved.chunks)), int64(0)
	// drain writes the chunks that have at least so many bytes, and returns the rest.
	drain := func(data []byte, least int) []byte {
		rest := data
		for ; len(rest) >= least; chunks++ {
			size := min(len(rest), segmentChunkBytes)
			write(stateKey{kindSegment, number, chunks}.encode(), rest[:size])
			rest = rest[size:]
		}
		if len(rest) == len(data) {
			return data
		}
		return append(data[:0], rest...)
	}
	rest, _, keepFrom := p.store.CheckpointThrough(saved.buffer, func(data []byte) []byte { return drain(data, segmentChunkBytes) })
	if saved.buffer = drain(rest, 1); cap(saved.buffer) > 4*segmentChunkBytes {
		saved.buffer = nil // a very large case has passed
	}
	saved.chunks = append(saved.chunks, chunks)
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
