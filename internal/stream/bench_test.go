package stream

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/merge"
	"github.com/toptrace/toptrace/internal/pipeline"
	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// BenchmarkEvent is a partition's work for one event, from its bytes to those of
// results and state, without Kafka.
func BenchmarkEvent(b *testing.B) {
	for _, shape := range []struct{ events, alternatives, labels int }{{10, 3, 26}, {16, 33, 33}} {
		for _, variant := range []string{"avro", "json", "rules"} {
			b.Run(fmt.Sprintf("%dx%d/%s", shape.events, shape.alternatives, variant), func(b *testing.B) {
				task, encoding := benchmarkTask(b, variant)
				const open, perCommit = 2500, 10_000
				distributions := benchmarkDistributions(shape.alternatives, shape.labels)
				records := make([]*kgo.Record, perCommit)
				for i := range records {
					records[i] = new(kgo.Record)
				}
				for done := 0; done < b.N; done += perCommit {
					b.StopTimer()
					for i := range records {
						n := done + i
						round := n/open + n%open%shape.events
						e := schemas.Event{
							ID: fmt.Sprint(round % shape.events), Case: fmt.Sprint("case-", n%open, "-", round/shape.events),
							Timestamp: schemas.Time(n) * 1e6 / open, Activities: distributions[n%len(distributions)],
						}
						*records[i] = kgo.Record{Key: []byte(e.Case), Value: encoding.Append(records[i].Value[:0], &e)}
					}
					b.StartTimer()
					for together := range slices.Chunk(records[:min(perCommit, b.N-done)], 128) {
						task.expect(together)
						for _, r := range together {
							if err := task.take(context.Background(), r, schemas.MaxTime); err != nil {
								b.Fatal(err)
							}
							for task.pipeline.CloseDue() {
							}
						}
					}
					if task.checkpoint(); task.open.tally.Rejections() > 0 {
						b.Fatal("events were rejected")
					}
					task.open.Reset()
					task.open.tally.Reset()
				}
			})
		}
	}
}

func benchmarkDistributions(alternatives, labels int) [][]schemas.Alternative {
	random, all := rand.New(rand.NewPCG(1, 1)), make([][]schemas.Alternative, 1009)
	for i := range all {
		first := random.IntN(labels - alternatives + 1)
		for j := range alternatives {
			weight := float32(math.Exp(2.5*random.NormFloat64()) / 100)
			all[i] = append(all[i], schemas.Alternative{Activity: fmt.Sprint("pick up part ", first+j), Probability: float64(weight)})
		}
	}
	return all
}

func benchmarkTask(b *testing.B, variant string) (*partitionTask, producer.Encoding) {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	config := &pipeline.Config{Window: window.Config{Kind: window.Session, Gap: 1500 * time.Millisecond}, LogWindow: time.Hour, K: 10, LogK: 10, Threshold: 0.25}
	if variant == "rules" {
		var text strings.Builder
		for i := range 50 {
			template := []string{"Response", "Precedence", "Not Succession", "Not Co-Existence", "Chain Response"}[i%5]
			fmt.Fprintf(&text, "%s[pick up part %d, pick up part %d]\n", template, i%26, (i+1+i/5)%26)
		}
		rules, _, err := compliance.Parse(strings.NewReader(text.String()), compliance.ParseOptions{})
		must(err)
		config.Rules, err = pipeline.NewRules(rules, nil, compliance.StreamStateLimit)
		must(err)
	}
	writer, err := schemas.ParseWriter((*schemas.Event)(nil).AvroSchema())
	must(err)
	var encoding producer.Encoding
	if variant != "json" {
		encoding, err = producer.SingleObject((*schemas.Event)(nil))
		must(err)
	}
	p := New(Config{Pipeline: config, InputSchema: writer, Normalize: true, Log: slog.New(slog.DiscardHandler)})
	p.outputs.traces.Encoding, p.outputs.alerts.Encoding = encoding, encoding
	task := &partitionTask{
		committer: &committer{Processor: p, open: new(transaction)}, ownership: new(ownership),
		decoder: p.newDecoder(), logs: merge.NewSender(0, config.LogK, config.ModelName()),
	}
	task.pipeline, err = pipeline.New(config, task)
	must(err)
	must(task.pipeline.Restore(new(pipeline.Stored)))
	task.decoder.Validator.Known = task.pipeline.KnownLabels
	return task, encoding
}
