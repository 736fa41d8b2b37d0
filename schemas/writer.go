package schemas

import (
	"fmt"
	"regexp"
	"time"

	"github.com/hamba/avro/v2"
	"github.com/hamba/avro/v2/pkg/crc64"
)

// Writer is the Avro schema that a record was written with. Fields are matched
// by name, so it may be a producer's own. It is safe for concurrent use.
type Writer struct {
	schema avro.Schema
	root   *avroType
}

type avroKind uint8

const (
	kindNull avroKind = iota
	kindBoolean
	kindLong
	kindFloat
	kindDouble
	kindString
	kindFixed
	kindEnum
	kindArray
	kindMap
	kindUnion
	kindRecord
)

// avroType is a schema reduced to what reading needs.
type avroType struct {
	kind     avroKind
	name     avro.Type
	unit     time.Duration // of a long that is a timestamp
	opaque   bool          // bytes that are a number, not text
	size     int           // of a fixed
	symbols  []string
	children []*avroType // items, values, branches or fields
	fields   []field     // what each child of a record means in an event
}

// ParseWriter parses a schema. The schemas that it refers to by name come first.
func ParseWriter(texts ...string) (*Writer, error) {
	// The library's default cache is global, and would mix up producers that
	// use one name for different records.
	cache := new(avro.SchemaCache)
	var schema avro.Schema
	for _, text := range texts {
		var err error
		if schema, err = avro.ParseWithCache(text, "", cache); err != nil {
			return nil, fmt.Errorf("parsing the Avro schema: %w", err)
		}
	}
	if schema == nil {
		return nil, fmt.Errorf("parsing the Avro schema: none was given")
	}
	return &Writer{schema, reduce(schema, map[string]*avroType{})}, nil
}

var logicalAnnotation = regexp.MustCompile(`\{"type":("\w+"),"logicalType":[^}]*\}|,"logicalType":[^}]*`)

// Fingerprints returns what may follow the marker of Avro's single-object
// encoding, read as little-endian: the specification's fingerprint, and that of
// writers that keep logical types in the canonical form.
func (w *Writer) Fingerprints() []uint64 {
	sum := func(canonical string) uint64 {
		hash := crc64.New()
		_, _ = hash.Write([]byte(canonical)) // a hash never fails
		return hash.Sum64()
	}
	annotated := w.schema.String()
	return []uint64{sum(logicalAnnotation.ReplaceAllString(annotated, "$1")), sum(annotated)}
}

var primitiveKinds = map[avro.Type]avroKind{
	avro.Null: kindNull, avro.Boolean: kindBoolean, avro.Int: kindLong, avro.Long: kindLong,
	avro.Float: kindFloat, avro.Double: kindDouble, avro.String: kindString, avro.Bytes: kindString,
}

var timestampUnits = map[string]time.Duration{
	"date":             24 * time.Hour,
	"timestamp-millis": time.Millisecond, "local-timestamp-millis": time.Millisecond,
	"timestamp-micros": time.Microsecond, "local-timestamp-micros": time.Microsecond,
	"timestamp-nanos": time.Nanosecond, "local-timestamp-nanos": time.Nanosecond,
}

func reduce(schema avro.Schema, records map[string]*avroType) *avroType {
	t := &avroType{kind: primitiveKinds[schema.Type()], name: schema.Type()}
	switch s := schema.(type) {
	case *avro.RefSchema:
		return reduce(s.Schema(), records)
	case *avro.RecordSchema:
		if known := records[s.FullName()]; known != nil {
			return known
		}
		t.kind, records[s.FullName()] = kindRecord, t
		for _, f := range s.Fields() {
			t.children, t.fields = append(t.children, reduce(f.Type(), records)), append(t.fields, fieldNamed(f.Name()))
		}
	case *avro.UnionSchema:
		t.kind = kindUnion
		for _, branch := range s.Types() {
			t.children = append(t.children, reduce(branch, records))
		}
	case *avro.ArraySchema:
		t.kind, t.children = kindArray, []*avroType{reduce(s.Items(), records)}
	case *avro.MapSchema:
		t.kind, t.children = kindMap, []*avroType{reduce(s.Values(), records)}
	case *avro.EnumSchema:
		t.kind, t.symbols = kindEnum, s.Symbols()
	case *avro.FixedSchema:
		t.kind, t.size = kindFixed, s.Size()
	case *avro.PrimitiveSchema:
		// The library leaves logical types that it does not know among the properties.
		logical, _ := s.Prop("logicalType").(string)
		if s.Logical() != nil {
			logical = string(s.Logical().Type())
		}
		t.unit, t.opaque = timestampUnits[logical], logical == string(avro.Decimal)
	}
	return t
}
