package dependent_test

import (
	"fmt"
	"testing"

	"github.com/toptrace/toptrace/internal/dependent/dependenttest"
	"github.com/toptrace/toptrace/ranker"
)

func BenchmarkTop10(b *testing.B) {
	for _, events := range []int{16, 160, 1600, 16000} {
		b.Run(fmt.Sprintf("events=%d", events), func(b *testing.B) {
			spec, trace := dependenttest.Dense(events, 33)
			r := newModel(b, spec).NewRanking()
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
