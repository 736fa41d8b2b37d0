package main

import (
	"bytes"
	"errors"

	"github.com/toptrace/toptrace/schemas"
)

// Confluent framing is a zero byte and a schema id.
const frameSize = 5

// encoder writes a feed's events. Its time is taken from the program that is
// measured, so it encodes each distribution only once.
type encoder struct {
	frame []byte // nil for JSON
	// endings hold what follows the timestamp, by the pool's index. blank is the length of that in an event with no activities.
	endings [][]byte
	blank   int
}

func newEncoder(pool [][]schemas.Alternative, frame []byte) *encoder {
	c := &encoder{frame: frame}
	blank := c.appendWhole(nil, new(schemas.Event))
	for _, activities := range pool {
		whole, shared := c.appendWhole(nil, &schemas.Event{Activities: activities}), 0
		for whole[shared] == blank[shared] {
			shared++
		}
		c.endings, c.blank = append(c.endings, whole[shared:]), len(blank)-shared
	}
	return c
}

func (c *encoder) appendWhole(dst []byte, e *schemas.Event) []byte {
	if c.frame == nil {
		return e.AppendJSON(dst)
	}
	return e.AppendAvro(append(dst, c.frame...))
}

func (c *encoder) append(dst []byte, e *placed) []byte {
	dst = c.appendWhole(dst, &schemas.Event{ID: e.ID, Case: e.Case, Timestamp: e.Timestamp})
	return append(dst[:len(dst)-c.blank], c.endings[e.distribution]...)
}

// eventCounter returns a function that tells how many events a ranking holds. It
// reads no more of JSON than it must, for the same reason.
func eventCounter(avro bool) (func(value []byte) (int, error), error) {
	if avro {
		decode, err := rankingDecoder(avro)
		var ranking schemas.TraceRanking
		return func(value []byte) (int, error) {
			err := decode(value, &ranking)
			return len(ranking.EventIDs), err
		}, err
	}
	return func(value []byte) (int, error) {
		_, rest, _ := bytes.Cut(value, []byte(`"event_ids":[`))
		ids, _, found := bytes.Cut(rest, []byte("]"))
		if !found {
			return 0, errors.New("a ranking has no event_ids")
		}
		return bytes.Count(ids, []byte(",")) + 1, nil // the feed's ids are numbers
	}, nil
}
