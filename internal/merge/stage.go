package merge

import (
	"bytes"
	"math"
	"time"

	"github.com/toptrace/toptrace/internal/bin"
	"github.com/toptrace/toptrace/schemas"
)

// Config describes a Stage.
type Config struct {
	Partitions int
	K          int
	// Retention is how long, by the clock, a final window can still be revised.
	Retention time.Duration
}

// Stage combines the partials of all partitions into log rankings. Its whole
// state is the merge topic: Restore the records up to the topic's end, then
// Apply the later ones.
type Stage struct {
	config   Config
	progress map[int64]Progress
	windows  map[Window]*logWindow
	// active holds the windows that are not final, or have unpublished traces.
	active  map[Window]*logWindow
	horizon horizon
	// nextExpiry spares Publish a walk over all windows.
	nextExpiry schemas.Time
	unreadable map[string]error
}

type logWindow struct {
	parts     map[origin]*part
	published published
	// ranks is the size of the latest revision, which spaces out the next.
	ranks int
}

type part struct {
	header header
	chunks map[int64]chunk
	// candidates are those of decodedEdition, decoded when first needed.
	candidates     []*candidate
	decodedEdition int64
}

// NewStage returns a Stage that has seen no record.
func NewStage(config Config) *Stage {
	return &Stage{
		config: config, progress: map[int64]Progress{}, windows: map[Window]*logWindow{}, active: map[Window]*logWindow{},
		horizon: horizon{through: math.MinInt64}, unreadable: map[string]error{},
	}
}

// Restore takes in a record that was written before this Stage began.
func (s *Stage) Restore(keyData, value []byte) {
	if err := s.apply(keyData, value, true); err != nil && value != nil {
		s.unreadable[string(keyData)] = err
	} else {
		delete(s.unreadable, string(keyData))
	}
}

// Restored reports a record that could not be read, unless a reset has deleted it since.
func (s *Stage) Restored() error {
	for _, err := range s.unreadable {
		return err
	}
	return nil
}

// Apply takes in a later record. It ignores the Stage's own, which by then are old news.
func (s *Stage) Apply(keyData, value []byte) error { return s.apply(keyData, value, false) }

func (s *Stage) apply(keyData, value []byte, restoring bool) error {
	k, err := decodeKey(keyData)
	switch {
	case err != nil:
		return err
	case value == nil:
		if restoring || k.kind == kindChunk {
			s.remove(k)
		}
		return nil
	case !restoring && k.kind >= kindPublished:
		return nil
	}
	r := bin.NewReader(bytes.Clone(value))
	switch k.kind {
	case kindProgress:
		s.progress[k.origin.partition] = readProgress(r)
	case kindHeader:
		s.window(k.window).part(k.origin).header = readHeader(r)
	case kindChunk:
		s.window(k.window).part(k.origin).chunks[k.chunk] = readChunk(r)
	case kindPublished:
		s.window(k.window).published = readPublished(r)
	case kindHorizon:
		s.horizon = readHorizon(r)
	}
	return r.Close()
}

func (s *Stage) window(id Window) *logWindow {
	w := s.windows[id]
	if w == nil {
		w = &logWindow{parts: map[origin]*part{}, published: published{expired: id.End <= s.horizon.through}}
		s.windows[id] = w
	}
	s.active[id] = w
	return w
}

func (w *logWindow) part(from origin) *part {
	if w.parts[from] == nil {
		w.parts[from] = &part{chunks: map[int64]chunk{}}
	}
	return w.parts[from]
}

func (s *Stage) remove(k key) {
	if k.kind == kindProgress {
		delete(s.progress, k.origin.partition)
	}
	w := s.windows[k.window]
	if w == nil || k.kind == kindProgress || k.kind == kindHorizon {
		return
	}
	if p := w.parts[k.origin]; k.kind == kindPublished {
		w.published = published{}
	} else if p != nil {
		if k.kind == kindHeader {
			p.header = header{}
		} else {
			delete(p.chunks, k.chunk)
		}
		if p.header.traces == 0 && len(p.chunks) == 0 {
			delete(w.parts, k.origin)
		}
	}
	if len(w.parts) == 0 && w.published == (published{}) {
		delete(s.windows, k.window)
		delete(s.active, k.window)
	}
}

// frontier is past the end of every window that no partition can add to.
func (s *Stage) frontier() schemas.Time {
	least, holding := schemas.Time(math.MaxInt64), false
	for partition := range int64(s.config.Partitions) {
		p, heard := s.progress[partition]
		if !heard {
			return math.MinInt64
		}
		if holding = holding || p.Release == Holding; p.Release != Empty {
			least = min(least, p.Frontier)
		}
	}
	if !holding {
		return math.MaxInt64
	}
	return least
}

func (w *logWindow) traces() int64 {
	var traces int64
	for _, p := range w.parts {
		traces += p.header.traces
	}
	return traces
}

// partial returns nil while the part's chunks and header are of different
// editions, as they are between the records of one transaction.
func (p *part) partial() (*Partial, error) {
	h := p.header
	if h.traces == 0 {
		return nil, nil
	}
	if p.decodedEdition != h.edition {
		var data []byte
		for i := range h.chunks {
			c, ok := p.chunks[i]
			if !ok || c.edition != h.edition {
				return nil, nil
			}
			data = append(data, c.data...)
		}
		candidates, err := decodeCandidates(data)
		if err != nil {
			return nil, err
		}
		p.candidates, p.decodedEdition = candidates, h.edition
	}
	return &Partial{totals: h.totals, model: h.model, depth: int(h.depth), candidates: p.candidates}, nil
}
