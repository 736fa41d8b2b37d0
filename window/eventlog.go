package window

import (
	"hash/maphash"
	"slices"
	"sort"
)

// entry locates an event in its case's data. It has no pointer, so that the
// garbage collector skips open events.
type entry struct {
	time           Time
	at, size       uint32 // of the id and payload together
	idSize, weight uint16
	hash           uint16 // of the id
	last, saved    bool
}

func (e *entry) id(data []byte) []byte { return data[e.at:][:e.idSize] }

func (e *entry) payload(data []byte) []byte { return data[e.at:][e.idSize:e.size] }

// eventLog is the events of a case's open windows, ordered by time and then by
// arrival. Overlapping windows share it.
type eventLog struct {
	entries []entry
	data    []byte
	// index maps the hash of an id to its event's time. Short logs are scanned instead.
	index map[uint64]Time
	// seen has a bit for each id, so that most new ones need no look at the entries.
	seen uint64
	dead int32 // bytes of data whose entries were dropped
	// unsaved counts the entries that the journal lacks.
	unsaved int32
}

const indexFrom = 64

var idSeed = maphash.MakeSeed()

// from is the position of the first event at or after t.
func (l *eventLog) from(t Time) int {
	if len(l.entries) == 0 || l.entries[0].time >= t {
		return 0
	}
	return l.after(t - 1)
}

// after is the position of the first event later than t.
func (l *eventLog) after(t Time) int {
	n := len(l.entries)
	if n == 0 || l.entries[n-1].time <= t {
		return n
	}
	return sort.Search(n, func(i int) bool { return l.entries[i].time > t })
}

func seenBit(hash uint64) uint64 { return 1 << (hash >> 58) }

// find returns the event with an id, or nil.
func (l *eventLog) find(id string, hash uint64) *entry {
	if l.seen&seenBit(hash) == 0 {
		return nil
	}
	if l.index != nil {
		t, ok := l.index[hash]
		if !ok {
			return nil
		}
		if e := l.scan(l.entries[l.from(t):l.after(t)], id, hash); e != nil {
			return e
		}
	}
	return l.scan(l.entries, id, hash)
}

func (l *eventLog) scan(entries []entry, id string, hash uint64) *entry {
	for i := range entries {
		if e := &entries[i]; e.hash == uint16(hash) && string(e.id(l.data)) == id {
			return e
		}
	}
	return nil
}

// insert returns the event's position.
func (l *eventLog) insert(e *Event, hash uint64, pool *logPool) int {
	position := l.after(e.Time)
	added := entry{
		time: e.Time, at: uint32(len(l.data)), size: uint32(len(e.ID) + len(e.Payload)),
		idSize: uint16(len(e.ID)), weight: e.Weight, hash: uint16(hash), last: e.Last,
	}
	if len(l.entries) == cap(l.entries) {
		l.entries = pool.entries.grow(l.entries, 1)
	}
	if cap(l.data)-len(l.data) < int(added.size) {
		l.data = pool.data.grow(l.data, int(added.size))
	}
	l.entries = append(l.entries, added)
	if position < len(l.entries)-1 {
		copy(l.entries[position+1:], l.entries[position:])
		l.entries[position] = added
	}
	l.data = append(append(l.data, e.ID...), e.Payload...)
	l.unsaved, l.seen = l.unsaved+1, l.seen|seenBit(hash)
	if l.index != nil {
		l.index[hash] = e.Time
	} else if len(l.entries) >= indexFrom {
		l.reindex()
	}
	return position
}

func (l *eventLog) reindex() {
	if l.index = nil; len(l.entries) < indexFrom {
		return
	}
	l.index = make(map[uint64]Time, len(l.entries))
	for i := range l.entries {
		l.index[maphash.Bytes(idSeed, l.entries[i].id(l.data))] = l.entries[i].time
	}
}

// dropBefore forgets the events earlier than t.
func (l *eventLog) dropBefore(t Time) {
	n := l.from(t)
	for _, e := range l.entries[:n] {
		l.dead += int32(e.size)
		if !e.saved {
			l.unsaved--
		}
	}
	l.entries = l.entries[n:]
	if int(l.dead) <= len(l.data)/2 {
		return
	}
	old := l.data
	l.entries, l.data, l.dead = slices.Clone(l.entries), make([]byte, 0, len(old)-int(l.dead)), 0
	for i := range l.entries {
		e := &l.entries[i]
		l.data, e.at = append(l.data, old[e.at:][:e.size]...), uint32(len(l.data))
	}
	l.reindex()
}

func (l *eventLog) memory() int {
	const perIndexed = 32
	return bytesOf(l.entries) + cap(l.data) + len(l.index)*perIndexed
}
