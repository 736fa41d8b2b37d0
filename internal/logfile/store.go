package logfile

import (
	"iter"
	"strings"

	"github.com/toptrace/toptrace/schemas"
)

// store holds events in file order, in slabs small enough to be freed with
// the cases that point into them.
type store struct {
	slabs      []*slab
	count      int
	labels     []string
	labelIndex map[string]uint32
	scratch    []schemas.Alternative
	ids        []byte
}

const slabEvents = 1024

// slab lays its records' ids and alternatives end to end.
type slab struct {
	records      []record
	ids          string
	alternatives []schemas.Alternative
}

// record has 32 bytes and no pointers, against the 88 of an Event.
type record struct {
	time                  schemas.Time
	group, line, activity uint32
	idBytes, alternatives uint32
	untimed, last         bool
}

func (s *store) intern(label string) uint32 {
	index, ok := s.labelIndex[label]
	if !ok {
		if s.labelIndex == nil {
			s.labelIndex = map[string]uint32{}
		}
		label, index = strings.Clone(label), uint32(len(s.labels))
		s.labels = append(s.labels, label)
		s.labelIndex[label] = index
	}
	return index
}

func (s *store) add(group, line uint32, e *schemas.Event) {
	if s.count%slabEvents == 0 {
		s.seal()
		s.slabs = append(s.slabs, &slab{records: make([]record, 0, slabEvents)})
	}
	s.count++
	open := s.slabs[len(s.slabs)-1]
	open.records = append(open.records, record{
		time: e.Timestamp, group: group, line: line, activity: s.intern(e.Activity),
		idBytes: uint32(len(e.ID)), alternatives: uint32(len(e.Activities)), untimed: e.Untimed, last: e.Last,
	})
	s.ids = append(s.ids, e.ID...)
	for _, a := range e.Activities {
		index := s.intern(a.Activity)
		s.scratch = append(s.scratch, schemas.Alternative{Activity: s.labels[index], Probability: a.Probability})
	}
}

// seal gives the open slab its contents, at their exact size.
func (s *store) seal() {
	if len(s.slabs) > 0 {
		open := s.slabs[len(s.slabs)-1]
		open.ids, open.alternatives = string(s.ids), append([]schemas.Alternative(nil), s.scratch...)
		s.ids, s.scratch = s.ids[:0], s.scratch[:0]
	}
}

func (s *store) record(index int) *record {
	return &s.slabs[index/slabEvents].records[index%slabEvents]
}

// drain yields each event once, without its case, and frees the records as it goes.
func (s *store) drain() iter.Seq2[record, schemas.Event] {
	return func(yield func(record, schemas.Event) bool) {
		s.seal()
		for i, slab := range s.slabs {
			s.slabs[i] = nil
			ids, alternatives := slab.ids, slab.alternatives
			for _, r := range slab.records {
				e := schemas.Event{
					ID: ids[:r.idBytes], Timestamp: r.time, Activity: s.labels[r.activity],
					Activities: alternatives[:r.alternatives:r.alternatives], Untimed: r.untimed, Last: r.last,
				}
				ids, alternatives = ids[r.idBytes:], alternatives[r.alternatives:]
				if !yield(r, e) {
					return
				}
			}
		}
	}
}
