package merge

import (
	"fmt"
	"math"

	"github.com/toptrace/toptrace/internal/bin"
	"github.com/toptrace/toptrace/schemas"
)

// formatVersion opens every key of the merge topic, so that tombstones have it too.
const formatVersion = 1

// The kinds of record on the merge topic.
const (
	kindProgress  = 1 + iota // from a partition: how far it has closed
	kindHeader               // from a partition: a partial's totals, after its chunks
	kindChunk                // from a partition: a piece of a partial's candidates
	kindPublished            // from the stage: what it last published of a window
	kindHorizon              // from the stage: what has expired
)

const chunkBytes = 512 << 10

// Write takes a record for the merge topic. A nil value is a tombstone.
type Write func(key, value []byte)

// origin tells the partials of one window apart. A partition starts a new
// partial after a restart, so that it never has to read one back.
type origin struct{ partition, serial int64 }

type key struct {
	kind   int64
	window Window
	origin origin
	chunk  int64
}

func (k key) encode() []byte {
	var dst []byte
	for _, n := range [...]int64{formatVersion, k.kind, int64(k.window.Start), int64(k.window.End), k.origin.partition, k.origin.serial, k.chunk} {
		dst = bin.Int(dst, n)
	}
	return dst
}

func decodeKey(data []byte) (key, error) {
	r := bin.NewReader(data)
	if version := r.Int(); version != formatVersion {
		return key{}, fmt.Errorf("a record's format is version %d, and this release reads version %d", version, formatVersion)
	}
	k := key{r.Between(kindProgress, kindHorizon), Window{schemas.Time(r.Int()), schemas.Time(r.Int())}, origin{r.Int(), r.Int()}, r.Int()}
	return k, r.Close()
}

// Progress is how far a partition has closed its traces.
type Progress struct {
	// Frontier is past the end of every log window that the partition cannot add to.
	Frontier schemas.Time
	Release  Release
}

// Release is why a partition no longer holds log windows back.
type Release uint8

// The values are stored.
const (
	Holding Release = iota
	// Empty is a partition that is idle and has never had an event.
	Empty
	// Drained is one whose input has ended. That counts only while no partition is
	// holding, since otherwise it may be left from an earlier run.
	Drained
)

func (p Progress) encode() []byte { return bin.Int(bin.Int(nil, p.Frontier), p.Release) }

func readProgress(r *bin.Reader) Progress {
	return Progress{schemas.Time(r.Int()), Release(r.Between(int64(Holding), int64(Drained)))}
}

type header struct {
	totals
	model                  string
	depth, edition, chunks int64
}

func (h header) encode() []byte {
	dst := bin.Bytes(nil, h.model)
	for _, n := range [...]int64{h.depth, h.edition, h.chunks, h.traces, h.events, h.logBest.whole, h.logBest.fraction, h.log10Count.whole, h.log10Count.fraction} {
		dst = bin.Int(dst, n)
	}
	return dst
}

func readHeader(r *bin.Reader) header {
	h := header{model: r.Text(), depth: r.Between(1, math.MaxInt32), edition: r.Int(), chunks: r.Between(0, math.MaxInt32)}
	h.totals = totals{r.Between(1, 1<<50), r.Between(1, 1<<50), sum{r.Int(), r.Int()}, sum{r.Int(), r.Int()}}
	return h
}

type chunk struct {
	edition int64
	data    []byte
}

func (c chunk) encode() []byte { return bin.Bytes(bin.Int(nil, c.edition), c.data) }

func readChunk(r *bin.Reader) chunk { return chunk{r.Int(), r.Bytes()} }

type published struct {
	revision, traces int64
	at               schemas.Time
	final            bool
	// expired marks a window that came after its retention, and is only counted.
	expired bool
}

func (p published) encode() []byte {
	return bin.Bool(bin.Bool(bin.Int(bin.Int(bin.Int(nil, p.revision), p.traces), p.at), p.final), p.expired)
}

func readPublished(r *bin.Reader) published {
	return published{r.Int(), r.Int(), schemas.Time(r.Int()), r.Bool(), r.Bool()}
}

type horizon struct {
	// through is the latest end of an expired window.
	through schemas.Time
	// revision is the highest that a forgotten window had.
	revision int64
}

func (h horizon) encode() []byte { return bin.Int(bin.Int(nil, h.through), h.revision) }

func readHorizon(r *bin.Reader) horizon { return horizon{schemas.Time(r.Int()), r.Int()} }

func appendCandidates(dst []byte, candidates []*candidate) []byte {
	for _, c := range candidates {
		dst = bin.Int(bin.Int(bin.Bytes(dst, c.caseID), c.start), len(c.changes))
		for _, ch := range c.changes {
			dst = bin.Bytes(bin.Bytes(bin.Int(dst, ch.position), ch.eventID), ch.activity)
		}
		dst = bin.Int(dst, len(c.ranks)-1)
		for i := 1; i < len(c.ranks); i++ {
			dst = bin.Int(bin.Float(dst, c.ranks[i].loss), len(c.used(i)))
			for _, index := range c.used(i) {
				dst = bin.Int(dst, index)
			}
		}
	}
	return dst
}

func decodeCandidates(data []byte) ([]*candidate, error) {
	var candidates []*candidate
	r := bin.NewReader(data)
	for r.More() {
		c := &candidate{caseID: r.Text(), start: schemas.Time(r.Int()), ranks: []rank{{}}}
		for range r.Count() {
			c.changes = append(c.changes, change{int(r.Between(0, math.MaxInt32)), r.Text(), r.Text()})
		}
		for range r.Count() {
			loss := r.Float()
			for range r.Count() {
				c.uses = append(c.uses, int32(r.Between(0, int64(len(c.changes))-1)))
			}
			r.Require(loss >= c.ranks[len(c.ranks)-1].loss)
			c.ranks = append(c.ranks, rank{loss, int32(len(c.uses))})
		}
		candidates = append(candidates, c)
	}
	return candidates, r.Close()
}
