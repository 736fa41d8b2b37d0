package harness

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/schemas"
)

type result[T any] interface {
	*T
	AvroSchema() string
	DecodeAvro(*schemas.Writer, []byte) error
}

// Decode reads results in JSON, or in Avro with either framing.
func Decode[T any, P result[T]](t testing.TB, records []*kgo.Record) []T {
	t.Helper()
	writer, err := schemas.ParseWriter(P(nil).AvroSchema())
	Check(t, err)
	decoded := make([]T, len(records))
	for i, r := range records {
		switch into := P(&decoded[i]); r.Value[0] {
		case 0:
			err = into.DecodeAvro(writer, r.Value[5:])
		case 0xC3:
			err = into.DecodeAvro(writer, r.Value[10:])
		default:
			err = json.Unmarshal(r.Value, into)
		}
		if err != nil {
			t.Fatalf("%s/%d at offset %d: %v", r.Topic, r.Partition, r.Offset, err)
		}
	}
	return decoded
}

// ReadTraces returns every committed page of the trace rankings.
func (r *Rig) ReadTraces() []schemas.TraceRanking {
	r.T.Helper()
	return Decode[schemas.TraceRanking](r.T, r.Read(r.Traces))
}

// ReadLogs returns every committed page of the log rankings.
func (r *Rig) ReadLogs() []schemas.LogRanking {
	r.T.Helper()
	return Decode[schemas.LogRanking](r.T, r.Read(r.Logs))
}

// ReadAlerts returns every committed alert.
func (r *Rig) ReadAlerts() []schemas.Alert {
	r.T.Helper()
	return Decode[schemas.Alert](r.T, r.Read(r.Alerts))
}

// Header returns the value of a record's header, or "".
func Header(r *kgo.Record, key string) string {
	for _, h := range r.Headers {
		if h.Key == key {
			return string(h.Value)
		}
	}
	return ""
}

// Parse reads the rankings that a command printed with --format json.
func Parse(t testing.TB, printed string) (traces []schemas.TraceRanking, logs []schemas.LogRanking) {
	t.Helper()
	for line := range strings.Lines(printed) {
		if strings.Contains(line, `"exact_ranks":`) {
			logs = append(logs, schemas.LogRanking{})
			Check(t, json.Unmarshal([]byte(line), &logs[len(logs)-1]))
		} else {
			traces = append(traces, schemas.TraceRanking{})
			Check(t, json.Unmarshal([]byte(line), &traces[len(traces)-1]))
		}
	}
	return traces, logs
}
