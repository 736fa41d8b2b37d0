package dependent_test

import (
	"fmt"
	"testing"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/declare"
	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/internal/dependent/dependenttest"
	"github.com/toptrace/toptrace/ranker"
)

func BenchmarkTop10(b *testing.B) {
	for _, events := range []int{16, 160, 1600, 16000} {
		b.Run(fmt.Sprintf("events=%d", events), func(b *testing.B) {
			spec, trace := dependenttest.Dense(events, 33)
			r := rank(b, newModel(b, spec), trace, 10) // grows the buffers
			var changes []ranker.Change
			b.ReportAllocs()
			for b.Loop() {
				if err := r.Reset(trace, true); err != nil {
					b.Fatal(err)
				}
				r.Extend(10)
				r.Log10Realizations()
				for i := range r.Len() {
					changes = r.AppendChanges(changes[:0], i)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*events), "ns/event")
		})
	}
}

func BenchmarkAdvance(b *testing.B) {
	for _, count := range []int{5, 50} {
		b.Run(fmt.Sprintf("rules=%d", count), func(b *testing.B) {
			spec, trace := dependenttest.Dense(16, 33)
			var rules []declare.Rule
			for i := range count {
				template := declare.Choice + declare.Template(i*5%int(declare.Templates-declare.Choice))
				rules = append(rules, declare.Rule{Template: template, A: trace[0][i%33].Activity, B: trace[0][(7*i+1)%33].Activity})
			}
			e := newWatch(b, spec, rules, compliance.StreamStateLimit).NewEvaluator()
			var monitor dependent.Monitor
			for i := 0; b.Loop(); i = (i + 1) % len(trace) {
				if i == 0 {
					monitor.Reset()
				}
				advance(b, e, &monitor, trace[i])
			}
			b.ReportMetric(float64(monitor.Size()), "B/trace")
		})
	}
}
