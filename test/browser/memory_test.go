package browser

import (
	"bytes"
	"fmt"
	"math"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

func ranking(start schemas.Time, events, ranks int) schemas.Ranking {
	r := schemas.Ranking{WindowStart: start, WindowEnd: start + 1, Final: true, Revision: 1, Model: schemas.Independent, Page: 1, Pages: 1}
	for i := range ranks {
		log := -1 - float64(i)/7 - float64(start%1000)/997
		changes := []schemas.Change{{Position: i % events, Activity: "severe pain"}, {Position: (i + 1) % events, Activity: "opiates"}}
		r.Realizations = append(r.Realizations, schemas.Realization{Rank: i + 1, Probability: math.Exp(log), LogProbability: log, Changes: changes[:min(i, 2)]})
	}
	return r
}

func trace(i, events, ranks int) *schemas.TraceRanking {
	r := &schemas.TraceRanking{Case: "case-" + strconv.Itoa(i), Ranking: ranking(schemas.Time(i), events, ranks), ClosedBy: "last", Best: slices.Repeat([]string{"medical history"}, events)}
	for e := range events {
		r.EventIDs = append(r.EventIDs, strconv.Itoa(i*events+e))
	}
	return r
}

// BenchmarkMemory reports the peak resident memory of a real dashboard that
// reads a whole backlog while its routes are in use, and fails above 200 MB.
func BenchmarkMemory(b *testing.B) {
	avro := producer.Confluent(1) // without a registry, the dashboard takes this release's schemas
	traces, logs := producer.Topic{Name: "trace-rankings", Encoding: avro}, producer.Topic{Name: "log-rankings", Encoding: avro}
	alerts := producer.Topic{Name: "compliance-alerts", Encoding: avro}
	loads := []struct {
		name  string
		times int
		add   func(batch *producer.Batch, i int)
	}{
		{"million-cases", 1_000_000, func(batch *producer.Batch, i int) {
			r := trace(i, 5, 10)
			if batch.Trace(traces, r); i%5 == 0 {
				batch.Alert(alerts, &schemas.Alert{Case: r.Case, WindowStart: r.WindowStart, Rule: schemas.AnyRule, State: schemas.Confirmed, ClosedBy: "last", Witness: &schemas.Witness{Activities: r.Best}})
			}
			if i%1000 == 0 {
				batch.Log(logs, &schemas.LogRanking{Ranking: ranking(r.WindowStart, 5, 100)})
			}
		}},
		{"huge-traces", 500, func(batch *producer.Batch, i int) { batch.Trace(traces, trace(i, 20_000, 10)) }},
		{"k-10000", 300, func(batch *producer.Batch, i int) {
			batch.Trace(producer.Topic{Name: traces.Name}, trace(i, 50, 10_000))
			batch.Log(logs, &schemas.LogRanking{Ranking: ranking(schemas.Time(i), 50, 10_000)})
		}},
		// The large ones compress very well, which is the hard case for a reader.
		{"rejected-flood", 200_000, func(batch *producer.Batch, i int) {
			size := 100
			if i%200 == 0 {
				size = 800_000
			}
			original := &kgo.Record{Topic: inputTopic, Key: []byte(strconv.Itoa(i / 200)), Value: bytes.Repeat([]byte("x"), size), Offset: int64(i)}
			batch.Rejected("rejected-events", original, &schemas.Rejection{Reason: schemas.Malformed, Detail: "not JSON"})
		}},
	}
	for _, load := range loads {
		b.Run(load.name, func(b *testing.B) {
			broker := startBroker(b).broker()
			produce(b, connect(b, broker), load.times, load.add)
			var peak float64
			for b.Loop() {
				peak = max(peak, peakMegabytes(b, broker))
			}
			if b.ReportMetric(peak, "peak-MB"); peak >= 200 {
				b.Errorf("the dashboard took %.0f MB", peak)
			}
		})
	}
}

func produce(b *testing.B, client *kgo.Client, times int, add func(*producer.Batch, int)) {
	var batch producer.Batch
	for i := range times {
		if add(&batch, i); batch.Size() < 4<<20 && i < times-1 {
			continue
		}
		var records []*kgo.Record
		for _, r := range batch.Records() {
			records = append(records, &r)
		}
		if err := client.ProduceSync(b.Context(), records...).FirstErr(); err != nil {
			b.Fatal(err)
		}
		batch.Reset()
	}
}

func peakMegabytes(b *testing.B, broker string) float64 {
	dashboard := startDashboard(b, broker, "--history", "1000000000")
	defer dashboard.stop()
	page := dashboard.page()
	for code := 0; code != http.StatusOK; time.Sleep(200 * time.Millisecond) {
		code, _ = fetch(b, http.DefaultClient, page+"/readyz", nil)
		for _, route := range []string{"cases", "case", "log", "alerts", "rejected"} {
			fetch(b, http.DefaultClient, page+"/api/v1/"+route, nil)
		}
	}
	var read struct{ Cases, Rejected struct{ Held, Forgotten int } }
	getJSON(b, page+"/api/v1/status", &read)
	b.ReportMetric(float64(read.Cases.Held+read.Rejected.Held), "held")
	b.ReportMetric(float64(read.Cases.Forgotten+read.Rejected.Forgotten), "forgotten")

	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", dashboard.pid))
	if err != nil {
		b.Skip("peak memory is read from Linux's /proc: ", err)
	}
	kibibytes, err := strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 64)
	if err != nil {
		b.Fatal(err)
	}
	return kibibytes * 1024 / 1e6
}
