package schemas

import (
	"fmt"

	"github.com/hamba/avro/v2"
)

// Strings are cut from the record's own bytes, so no limit on them is needed.
var resultCodec = avro.Config{MaxByteSliceSize: -1}.Freeze()

// DecodeAvro reads one unframed record, written with w.
func (r *TraceRanking) DecodeAvro(w *Writer, data []byte) error {
	var wire struct {
		TraceRanking
		ClosedBy *string `avro:"closed_by"`
	}
	err := w.decode(data, &wire)
	if *r = wire.TraceRanking; wire.ClosedBy != nil {
		r.ClosedBy = *wire.ClosedBy
	}
	return err
}

// DecodeAvro reads one unframed record, written with w.
func (r *LogRanking) DecodeAvro(w *Writer, data []byte) error {
	*r = LogRanking{}
	return w.decode(data, r)
}

// DecodeAvro reads one unframed record, written with w.
func (a *Alert) DecodeAvro(w *Writer, data []byte) error {
	var wire struct {
		Alert
		ClosedBy *string `avro:"closed_by"`
	}
	err := w.decode(data, &wire)
	if *a = wire.Alert; wire.ClosedBy != nil {
		a.ClosedBy = *wire.ClosedBy
	}
	return err
}

// decode checks the record's shape first: the library trusts the counts that it
// reads, and misses some cut-off input and all trailing bytes.
func (w *Writer) decode(data []byte, into any) error {
	s := newAvroScanner(string(data))
	s.skip(w.root, 0)
	if err := s.finish(); err != nil {
		return err
	}
	if err := resultCodec.Unmarshal(w.schema, data, into); err != nil {
		return fmt.Errorf("decoding an Avro result: %w", err)
	}
	return nil
}
