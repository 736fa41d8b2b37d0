package logfile

import (
	"bufio"
	"fmt"
	"iter"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"github.com/toptrace/toptrace/schemas"
)

func threeWayEvents(n, perCase int) iter.Seq[schemas.Event] {
	return func(yield func(schemas.Event) bool) {
		random := rand.New(rand.NewPCG(1, 2))
		for i := range n {
			p, q := 1+random.IntN(499), 1+random.IntN(499)
			e := schemas.Event{
				ID: strconv.Itoa(i), Case: "case " + strconv.Itoa(i/perCase), Timestamp: 1714554120_000000 + schemas.Time(i)*1e6,
				Activities: []schemas.Alternative{
					{Activity: "Triage", Probability: float64(p) / 1000}, {Activity: "Admit", Probability: float64(q) / 1000},
					{Activity: "Discharge", Probability: float64(1000-p-q) / 1000},
				},
			}
			if !yield(e) {
				return
			}
		}
	}
}

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkRead also reports the heap that the log holds, and what is left of
// it once the first half of the cases is released.
func BenchmarkRead(b *testing.B) {
	for _, format := range formats {
		for _, n := range []int{100_000, 1_000_000} {
			for _, cases := range []int{1, n / 10} {
				b.Run(fmt.Sprintf("%s/events=%d/cases=%d", format.name, n, cases), func(b *testing.B) {
					file, err := os.Create(filepath.Join(b.TempDir(), "log"))
					if err != nil {
						b.Fatal(err)
					}
					w := bufio.NewWriter(file)
					format.write(w, threeWayEvents(n, n/cases))
					if w.Flush() != nil || file.Close() != nil {
						b.Fatal("cannot write the log")
					}
					before := liveBytes()
					var log *Log
					for b.Loop() {
						if log, err = Read(file.Name(), nil, Options{}); err != nil || log.Events() != n {
							b.Fatal(err)
						}
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/event")
					b.ReportMetric((liveBytes()-before)/1e6, "live-MB")
					clear(log.Cases[:cases/2])
					b.ReportMetric((liveBytes()-before)/1e6, "half-live-MB")
					runtime.KeepAlive(log)
				})
			}
		}
	}
}
