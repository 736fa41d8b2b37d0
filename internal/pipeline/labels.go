package pipeline

import (
	"slices"
	"strings"

	"github.com/toptrace/toptrace/internal/bin"
	"github.com/toptrace/toptrace/schemas"
)

// labelsPerBlock is how many labels one state record holds.
const labelsPerBlock = 256

// labels numbers a partition's labels, so that open events hold no strings.
type labels struct {
	numbers map[string]uint32
	names   []string // empty where free
	sizes   []int    // in JSON
	free    []uint32
	// recent holds the previous event's numbers. A classifier repeats its labels
	// in order, and comparing is cheaper than hashing.
	recent        []uint32
	recentPacked  []byte
	recentLongest int
	// vouched is the first alternative of the event that known has just put in recent.
	vouched *schemas.Alternative
	// A label's mark equals marker if the event at hand has it.
	marks  []uint64
	marker uint64
	// changed holds the blocks that differ from the stored ones.
	changed map[int]bool
	sweepAt int
	memory  int
}

const leastSweep = 4096

func newLabels() labels {
	return labels{numbers: map[string]uint32{}, changed: map[int]bool{}, sweepAt: leastSweep}
}

func (l *labels) number(name string) uint32 {
	n, known := l.numbers[name]
	if known {
		return n
	}
	if last := len(l.free) - 1; last >= 0 {
		n, l.free = l.free[last], l.free[:last]
	} else {
		n = uint32(len(l.names))
	}
	l.set(n, strings.Clone(name))
	l.changed[int(n/labelsPerBlock)] = true
	return n
}

const labelOverhead = 88

func (l *labels) set(n uint32, name string) {
	for int(n) >= len(l.names) {
		l.names, l.sizes, l.marks = append(l.names, ""), append(l.sizes, 0), append(l.marks, 0)
	}
	if l.names[n], l.sizes[n] = name, jsonSize(name); name != "" {
		l.numbers[name] = n
		l.memory += len(name) + labelOverhead
	}
}

// known reports whether alternatives have distinct labels that are all in the
// table, and so have passed validation. If so, pack need not look them up again.
func (l *labels) known(alternatives []schemas.Alternative) bool {
	l.vouched = nil
	if !l.areRecent(alternatives) {
		l.recent, l.marker = l.recent[:0], l.marker+1
		for i := range alternatives {
			n, found := l.numbers[alternatives[i].Activity]
			if !found || l.marks[n] == l.marker {
				l.recent = l.recent[:0]
				return false
			}
			l.recent, l.marks[n] = append(l.recent, n), l.marker
		}
		l.describeRecent()
	}
	l.vouched = &alternatives[0]
	return true
}

func (l *labels) areRecent(alternatives []schemas.Alternative) bool {
	if len(alternatives) != len(l.recent) {
		return false
	}
	for i, n := range l.recent {
		if l.names[n] != alternatives[i].Activity {
			return false
		}
	}
	return true
}

func (l *labels) describeRecent() {
	l.recentPacked, l.recentLongest = appendNumbers(l.recentPacked[:0], l.recent), 0
	for _, n := range l.recent {
		l.recentLongest = max(l.recentLongest, l.sizes[n])
	}
}

// pack writes an event's payload over dst, and returns the JSON sizes of its
// likeliest and its longest label.
func (l *labels) pack(dst []byte, alternatives []schemas.Alternative) (payload []byte, best, longest int) {
	// Validation drops zero weights, after it has asked.
	vouched := l.vouched == &alternatives[0] && len(l.recent) == len(alternatives)
	if l.vouched = nil; !vouched && !l.areRecent(alternatives) {
		l.recent = l.recent[:0]
		for i := range alternatives {
			l.recent = append(l.recent, l.number(alternatives[i].Activity))
		}
		l.describeRecent()
	}
	highest := 0.0
	for i := range alternatives {
		if p := alternatives[i].Probability; p >= highest {
			if size := l.sizes[l.recent[i]]; p > highest || size > best {
				highest, best = p, size
			}
		}
	}
	return appendWeights(append(dst[:0], l.recentPacked...), alternatives), best, l.recentLongest
}

// sweep frees the labels that no payload uses, so that free text cannot grow the
// table for ever. The next sweep waits until new labels have paid for it.
func (l *labels) sweep(payloads func(yield func([]byte) bool)) {
	used, work := make([]bool, len(l.names)), 0
	for payload := range payloads {
		p := openPayload(payload)
		for i := range p.count {
			used[p.number(i)] = true
		}
		work += p.count
	}
	l.free, l.recent = l.free[:0], l.recent[:0]
	for n, name := range slices.Backward(l.names) {
		if used[n] {
			continue
		}
		if l.free = append(l.free, uint32(n)); name != "" {
			delete(l.numbers, name)
			l.names[n], l.changed[n/labelsPerBlock] = "", true
			l.memory -= len(name) + labelOverhead
		}
	}
	l.sweepAt = 2*len(l.numbers) + work/16 + leastSweep
}

func (l *labels) encodeBlock(block int) []byte {
	var dst []byte
	for _, name := range l.names[block*labelsPerBlock : min(len(l.names), (block+1)*labelsPerBlock)] {
		dst = bin.Bytes(dst, name)
	}
	return dst
}

func (l *labels) decodeBlock(block int, data []byte) error {
	r := bin.NewReader(data)
	for i := 0; r.More() && r.Require(i < labelsPerBlock); i++ {
		n := uint32(block*labelsPerBlock + i)
		if l.set(n, r.Text()); l.names[n] == "" {
			l.free = append(l.free, n)
		}
	}
	return r.Close()
}
