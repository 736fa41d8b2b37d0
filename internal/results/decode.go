package results

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/internal/registry"
	"github.com/toptrace/toptrace/schemas"
)

// Rejection is a record of the rejected topic. Its key and value are given as
// text if they are UTF-8, and otherwise as bytes.
type Rejection struct {
	Reason    string `json:"reason"`
	Detail    string `json:"detail"`
	Topic     string `json:"topic"`
	Partition int32  `json:"partition"`
	Offset    int64  `json:"offset"`
	// Truncated is the original size of a value that was cut.
	Truncated  int    `json:"truncated,omitempty"`
	Key        string `json:"key,omitempty"`
	KeyBytes   []byte `json:"key_base64,omitempty"`
	Value      string `json:"value,omitempty"`
	ValueBytes []byte `json:"value_base64,omitempty"`
}

func rejectionOf(r *kgo.Record) *Rejection {
	headers := map[string]string{}
	for _, h := range r.Headers {
		headers[h.Key] = string(h.Value)
	}
	number := func(name string) int64 {
		n, _ := strconv.ParseInt(headers["toptrace."+name], 10, 64) // 0 for a record that toptrace did not write
		return n
	}
	textOrBytes := func(data []byte) (string, []byte) {
		if utf8.Valid(data) {
			return string(data), nil
		}
		return "", bytes.Clone(data)
	}
	out := &Rejection{
		Reason: headers["toptrace.reason"], Detail: headers["toptrace.detail"], Topic: headers["toptrace.topic"],
		Partition: int32(number("partition")), Offset: number("offset"), Truncated: int(number("truncated")),
	}
	out.Key, out.KeyBytes = textOrBytes(r.Key)
	out.Value, out.ValueBytes = textOrBytes(r.Value)
	return out
}

type result interface {
	AvroSchema() string
	DecodeAvro(*schemas.Writer, []byte) error
}

type decoder struct {
	*Subscription
	builtIn map[Kind]*schemas.Writer
	warned  time.Time
}

func newDecoder(s *Subscription) *decoder {
	return &decoder{Subscription: s, builtIn: map[Kind]*schemas.Writer{}}
}

func (d *decoder) warn(message string, args ...any) {
	if time.Since(d.warned) > 10*time.Second {
		d.warned = time.Now()
		d.Log.Warn(message, args...)
	}
}

// deliver passes over a record that is not a result, with a warning.
func (d *decoder) deliver(ctx context.Context, r *kgo.Record, handle func(Message) error) error {
	m, kind := Message{Written: r.Timestamp}, d.Topics[r.Topic]
	var into result
	switch {
	case kind == Rejected:
		m.Rejected = rejectionOf(r)
		return handle(m)
	case r.Value == nil:
		return nil
	case kind == Traces:
		m.Trace = new(schemas.TraceRanking)
		into = m.Trace
	case kind == Logs:
		m.Log = new(schemas.LogRanking)
		into = m.Log
	default:
		m.Alert = new(schemas.Alert)
		into = m.Alert
	}
	err := d.decode(ctx, kind, r.Value, into)
	if err == nil {
		err = m.check()
	}
	switch {
	case err == nil:
		return handle(m)
	case ctx.Err() != nil || errors.Is(err, registry.ErrRefused):
		return err
	}
	d.warn("passing over a record that is not a result", "topic", r.Topic, "partition", r.Partition, "offset", r.Offset, "error", err)
	return nil
}

func (d *decoder) decode(ctx context.Context, kind Kind, value []byte, into result) (err error) {
	writer := d.builtIn[kind]
	if writer == nil {
		if writer, err = schemas.ParseWriter(into.AvroSchema()); err != nil {
			return err
		}
		d.builtIn[kind] = writer
	}
	switch {
	case len(value) >= 5 && value[0] == 0:
		if d.Registry != nil {
			if writer, err = d.Registry.Writer(ctx, binary.BigEndian.Uint32(value[1:])); err != nil {
				return err
			}
		}
		if writer == nil {
			return json.Unmarshal(value[5:], into)
		}
		return into.DecodeAvro(writer, value[5:])
	case len(value) >= 10 && value[0] == 0xC3 && value[1] == 0x01:
		return into.DecodeAvro(writer, value[10:])
	}
	return json.Unmarshal(value, into)
}

// check makes sure that readers can index by what a message says.
func (m Message) check() error {
	switch {
	case m.Alert != nil && m.Alert.State == "", m.Log != nil && m.Log.Pages < 1, m.Trace != nil && m.Trace.Pages < 1:
		return errors.New("it lacks the fields of one")
	case m.Trace == nil:
		return nil
	case len(m.Trace.Best) != len(m.Trace.EventIDs):
		return errors.New("best and event_ids differ in length")
	}
	for _, r := range m.Trace.Realizations {
		for _, c := range r.Changes {
			if c.Position < 0 || c.Position >= len(m.Trace.Best) {
				return errors.New("a change lies outside the trace")
			}
		}
	}
	return nil
}
