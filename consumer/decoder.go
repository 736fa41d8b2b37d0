package consumer

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/schemas"
)

// Schemas finds the writer of a record in Confluent framing. It returns nil for
// a JSON schema, and a *schemas.Rejection for one that cannot be had.
type Schemas interface {
	Writer(ctx context.Context, id uint32) (*schemas.Writer, error)
}

// Format says how input records are encoded.
type Format string

// The formats. JSON and framed Avro are recognised whatever the format.
const (
	Auto     Format = "auto"
	JSON     Format = "json"
	Unframed Format = "avro"
)

// Decoder turns input records into valid events. It is not safe for concurrent use.
type Decoder struct {
	Events    schemas.EventDecoder
	Validator schemas.Validator
	Format    Format
	// Writer is the schema of unframed and single-object records.
	Writer *schemas.Writer
	// Registry may be nil.
	Registry Schemas
	// AllowUnkeyed is for topics of one partition, where a case cannot be split.
	AllowUnkeyed bool

	fingerprints []uint64
	latestID     uint32
	latest       *schemas.Writer
	usual        schemas.UsualLabels
}

// Decode reads a record's value into e, and takes what it lacks from the record.
// A *schemas.Rejection is the record's fault, and any other error is not.
func (d *Decoder) Decode(ctx context.Context, r *kgo.Record, e *schemas.Event) error {
	if err := d.decodeValue(ctx, r.Value, e); err != nil {
		return err
	}
	if e.Case == "" {
		e.Case = string(r.Key)
	}
	if e.ID == "" {
		e.ID = strconv.Itoa(int(r.Partition)) + "-" + strconv.FormatInt(r.Offset, 10)
	}
	if e.Untimed {
		e.Timestamp, e.Untimed = schemas.TimeOf(r.Timestamp), false
	}
	if err := d.Validator.Validate(e); err != nil {
		return err
	}
	if len(r.Key) == 0 && !d.AllowUnkeyed {
		return &schemas.Rejection{Reason: schemas.Unkeyed, Detail: "the record has no key, so its case could be split across partitions; use the case as the key"}
	}
	if e.Case == "" {
		return &schemas.Rejection{Reason: schemas.Invalid, Detail: `the event has no case; give "case", or use the case as the key`}
	}
	return nil
}

func (d *Decoder) decodeValue(ctx context.Context, value []byte, e *schemas.Event) error {
	if d.Format != Unframed {
		return d.decodeMarked(ctx, value, e)
	}
	// Unframed Avro can begin like either framing, so it goes first.
	unframed := d.Events.DecodeAvro(d.Writer, value, e)
	if unframed == nil {
		return nil
	}
	err := d.decodeMarked(ctx, value, e)
	if _, rejected := errors.AsType[*schemas.Rejection](err); rejected {
		return unframed
	}
	return err
}

func (d *Decoder) decodeMarked(ctx context.Context, value []byte, e *schemas.Event) error {
	switch {
	case len(value) >= 5 && value[0] == 0:
		return d.decodeConfluent(ctx, binary.BigEndian.Uint32(value[1:]), value[5:], e)
	case len(value) >= 10 && value[0] == 0xC3 && value[1] == 0x01:
		return d.decodeSingleObject(binary.LittleEndian.Uint64(value[2:]), value[10:], e)
	case len(value) > 0 && value[0] < '\t':
		return &schemas.Rejection{Reason: schemas.Malformed, Detail: "the value is neither JSON nor framed Avro; for unframed Avro use --input-format avro"}
	}
	return d.Events.DecodeJSONExpecting(&d.usual, value, e)
}

func (d *Decoder) decodeConfluent(ctx context.Context, id uint32, body []byte, e *schemas.Event) error {
	if d.Registry == nil {
		return &schemas.Rejection{Reason: schemas.UnknownSchema, Detail: fmt.Sprintf("the value names schema %d, but there is no registry to ask; give --registry", id)}
	}
	if d.latest == nil || d.latestID != id {
		writer, err := d.Registry.Writer(ctx, id)
		if err != nil {
			return err
		}
		if writer == nil {
			return d.Events.DecodeJSONExpecting(&d.usual, body, e)
		}
		d.latestID, d.latest = id, writer
	}
	return d.Events.DecodeAvro(d.latest, body, e)
}

func (d *Decoder) decodeSingleObject(fingerprint uint64, body []byte, e *schemas.Event) error {
	if d.fingerprints == nil {
		d.fingerprints = d.Writer.Fingerprints()
	}
	if slices.Contains(d.fingerprints, fingerprint) {
		return d.Events.DecodeAvro(d.Writer, body, e)
	}
	return &schemas.Rejection{Reason: schemas.UnknownSchema, Detail: fmt.Sprintf("no schema has the fingerprint %016x; name the writer's with --input-schema", fingerprint)}
}
