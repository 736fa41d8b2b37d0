// Package producer is toptrace's way out to Kafka: it encodes results, splits
// large rankings into pages, collects the records of a transaction, and creates topics.
package producer

import (
	"encoding/binary"

	"github.com/toptrace/toptrace/schemas"
)

// MaxRecordBytes bounds a record's key, value and headers together. It leaves
// room below Kafka's default limit, which applies to a whole batch.
const MaxRecordBytes = 990_000

// MaxBatchBytes is the largest batch that is written, and so what a topic must accept.
const MaxBatchBytes = 1_000_012

// Encoding is how the values of one topic are written. The zero value is JSON.
type Encoding struct {
	// header precedes each Avro value.
	header []byte
}

// Confluent is Avro after the id that a schema registry gave the schema.
func Confluent(schemaID uint32) Encoding {
	return Encoding{binary.BigEndian.AppendUint32([]byte{0}, schemaID)}
}

// SingleObject is Avro after the fingerprint of the record's schema, which needs no registry.
func SingleObject(of schemas.Record) (Encoding, error) {
	writer, err := schemas.ParseWriter(of.AvroSchema())
	if err != nil {
		return Encoding{}, err
	}
	return Encoding{binary.LittleEndian.AppendUint64([]byte{0xC3, 0x01}, writer.Fingerprints()[0])}, nil
}

// Append appends a record's value.
func (e Encoding) Append(dst []byte, r schemas.Record) []byte {
	if e.header == nil {
		return r.AppendJSON(dst)
	}
	return r.AppendAvro(append(dst, e.header...))
}

// Topic is where and how one kind of record is written.
type Topic struct {
	Name     string
	Encoding Encoding
}
