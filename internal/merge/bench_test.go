package merge_test

import (
	"fmt"
	"testing"

	"github.com/toptrace/toptrace/internal/merge"
)

// BenchmarkRevision is one revision of a log window at K=10, after every
// partition has sent new candidates. It includes the partitions' side.
func BenchmarkRevision(b *testing.B) {
	for _, partitions := range []int{4, 16, 256} {
		b.Run(fmt.Sprint("partitions=", partitions), func(b *testing.B) {
			m, senders := newTopic(b, partitions, 10), make([]*merge.Sender, partitions)
			for p := range senders {
				senders[p] = merge.NewSender(int32(p), 10, "m")
			}
			for round := 1.0; b.Loop(); round++ {
				for p, s := range senders {
					s.Add(hour, trace(b, fmt.Sprint(p, "-", round), odds(1+1/round, 1)))
					s.Flush(merge.Progress{}, 1, m.Merge)
				}
				m.run(all)
				m.records, m.logs, m.read = m.records[:0], m.logs[:0], 0
			}
		})
	}
}
