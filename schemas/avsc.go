package schemas

import _ "embed" // for the .avsc files

var (
	//go:embed event.avsc
	eventSchema string
	//go:embed trace_ranking.avsc
	traceRankingSchema string
	//go:embed log_ranking.avsc
	logRankingSchema string
	//go:embed alert.avsc
	alertSchema string
)

// Record is an event or a result. Its methods append to dst and return it.
type Record interface {
	// AvroSchema returns the text of the record's .avsc file. It works on a nil pointer.
	AvroSchema() string
	// AppendAvro appends the record in Avro's binary encoding, without framing.
	AppendAvro(dst []byte) []byte
	AppendJSON(dst []byte) []byte
}

// AvroSchema returns event.avsc.
func (*Event) AvroSchema() string { return eventSchema }

// AvroSchema returns trace_ranking.avsc.
func (*TraceRanking) AvroSchema() string { return traceRankingSchema }

// AvroSchema returns log_ranking.avsc.
func (*LogRanking) AvroSchema() string { return logRankingSchema }

// AvroSchema returns alert.avsc.
func (*Alert) AvroSchema() string { return alertSchema }
