package pipeline

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/toptrace/toptrace/internal/bin"
)

// Stored is what one partition of the state topic holds. Records are only
// collected, so those that a later tombstone deletes are never decoded. Its zero
// value is empty.
type Stored struct {
	records map[stateKey][]byte
	// unreadable holds the keys that this release does not know. They are no
	// error if a reset has deleted them since.
	unreadable map[string]error
}

// decodeStateKey returns the zero key for the record that marks the version.
func decodeStateKey(key []byte) (stateKey, error) {
	r := bin.NewReader(key)
	switch version := r.Int(); version {
	case keyVersion:
	case stateVersion:
		return stateKey{}, r.Close()
	default:
		return stateKey{}, fmt.Errorf("a record's format is version %d, and this release reads versions %d to %d", version, keyVersion, stateVersion)
	}
	k := stateKey{r.Between(kindHead, kindSegment), r.Between(0, 1<<62), r.Between(0, math.MaxInt32)}
	return k, r.Close()
}

// Apply takes in the topic's next record.
func (s *Stored) Apply(key, value []byte) {
	if s.records == nil {
		s.records, s.unreadable = map[stateKey][]byte{}, map[string]error{}
	}
	switch k, err := decodeStateKey(key); {
	case err != nil && value == nil:
		delete(s.unreadable, string(key))
	case err != nil:
		s.unreadable[string(key)] = err
	case value == nil || k == stateKey{}:
		delete(s.records, k)
	default:
		s.records[k] = bytes.Clone(value)
	}
}

// Head returns the latest checkpoint's head, or nil if there has been none.
func (s *Stored) Head() (*Head, error) {
	head, _, _, err := s.head()
	return head, err
}

func (s *Stored) head() (head *Head, first, last int64, err error) {
	for _, err := range s.unreadable {
		return nil, 0, 0, err
	}
	data, found := s.records[stateKey{kind: kindHead}]
	if !found {
		if len(s.records) > 0 {
			return nil, 0, 0, errors.New("the record that lists the others is missing")
		}
		return nil, 1, 0, nil
	}
	r := bin.NewReader(data)
	head = &Head{Offset: r.Between(0, math.MaxInt64)}
	first = r.Between(1, 1<<62)
	last = r.Between(first, 1<<62)
	head.Topic = r.Text()
	copy(head.TopicID[:], r.Bytes())
	head.Partitions, head.Windows = int32(r.Between(1, math.MaxInt32)), readWindows(r)
	return head, first, last, r.Close()
}

// Restore loads a new partition, whose windows must be those of the stored head,
// and lets it take checkpoints. It empties stored.
func (p *Partition) Restore(stored *Stored) error {
	_, first, last, err := stored.head()
	if err != nil {
		return err
	}
	take := func(k stateKey) ([]byte, bool) {
		data, found := stored.records[k]
		delete(stored.records, k)
		return data, found
	}
	for block := 0; ; block++ {
		data, found := take(stateKey{kindLabels, int64(block), 0})
		if !found {
			break
		}
		if err := p.labels.decodeBlock(block, data); err != nil {
			return fmt.Errorf("label block %d: %w", block, err)
		}
	}

	p.saved.first = first
	var segments [][]byte
	for number := first; number <= last; number++ {
		var chunks [][]byte
		for chunk, found := take(stateKey{kindSegment, number, 0}); found; chunk, found = take(stateKey{kindSegment, number, int64(len(chunks))}) {
			chunks = append(chunks, chunk)
		}
		if len(chunks) == 0 {
			return fmt.Errorf("journal segment %d is missing", number)
		}
		segment := chunks[0]
		if len(chunks) > 1 {
			segment = slices.Concat(chunks...)
		}
		segments, p.saved.chunks = append(segments, segment), append(p.saved.chunks, int64(len(chunks)))
	}
	stored.records = nil
	return p.store.Restore(first, segments)
}
