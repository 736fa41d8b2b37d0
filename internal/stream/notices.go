package stream

import (
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/compliance"
	"github.com/toptrace/toptrace/internal/metrics"
	"github.com/toptrace/toptrace/schemas"
)

// noticeInterval is the least time between two warnings of one kind.
const noticeInterval = 10 * time.Second

// notices logs, at a bounded rate, what could happen for every record.
type notices struct {
	log   *slog.Logger
	rules []compliance.Rule

	mu     sync.Mutex
	kinds  map[string]*notice
	labels map[string]bool

	seconds, key                      sync.Once
	sampled                           atomic.Int64
	events, rejected, skipped, traces atomic.Int64
}

type notice struct {
	at         time.Time
	suppressed int
}

func newNotices(c *Config) *notices {
	n := &notices{log: c.Log, kinds: map[string]*notice{}, labels: map[string]bool{}}
	if c.Pipeline.Rules != nil {
		n.rules = c.Pipeline.Rules.Rules()
	}
	return n
}

func (n *notices) warn(kind, message string, args ...any) {
	n.mu.Lock()
	defer n.mu.Unlock()
	k := n.kinds[kind]
	if k == nil {
		k = new(notice)
		n.kinds[kind] = k
	}
	if time.Since(k.at) < noticeInterval {
		k.suppressed++
		return
	}
	if k.suppressed > 0 {
		args = append(args, "similar_since_last", k.suppressed)
	}
	n.log.Warn(message, args...)
	*k = notice{at: time.Now()}
}

func (n *notices) trouble(what string, err error) { n.warn(what, what, "error", err) }

func (n *notices) rejection(r *kgo.Record, why *schemas.Rejection) {
	n.warn(string(why.Reason), "rejected a record", "reason", why.Reason, "partition", r.Partition, "offset", r.Offset, "detail", why.Detail)
}

func (n *notices) looksLikeSeconds(value int64) {
	n.seconds.Do(func() {
		n.log.Warn("a timestamp read as milliseconds falls in 1970; if the producer means seconds, use --timestamp-unit s", "timestamp", value)
	})
}

func (n *notices) keyIsNotCase(r *kgo.Record) {
	n.key.Do(func() {
		n.log.Warn("a record's key is not its case; unless all of a case's events have the same key, it will be split into several traces", "partition", r.Partition, "offset", r.Offset)
	})
}

// labelSample is how many events are seen before rules are checked against their labels.
const labelSample = 1000

func (n *notices) sampleLabels(e *schemas.Event) {
	if n.rules == nil || n.sampled.Load() >= labelSample {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, a := range e.Activities {
		if !n.labels[a.Activity] && len(n.labels) < schemas.MaxActivities {
			n.labels[strings.Clone(a.Activity)] = true
		}
	}
	if n.sampled.Add(1) == labelSample {
		n.unmentioned()
	}
}

func (n *notices) unmentioned() {
	for _, u := range compliance.FindUnmentioned(n.rules, slices.Sorted(maps.Keys(n.labels))) {
		n.log.Warn(u.String(), "events_seen", n.sampled.Load())
	}
}

func (n *notices) committed(t *metrics.Tally) {
	n.events.Add(t.Events)
	n.rejected.Add(t.Rejections())
	n.skipped.Add(t.Tombstones + t.Repeats)
	n.traces.Add(t.Closed())
}

// summary runs after the last task has ended.
func (n *notices) summary() {
	if sampled := n.sampled.Load(); sampled > 0 && sampled < labelSample {
		n.unmentioned()
	}
	n.log.Info("stopped", "events", n.events.Load(), "rejected", n.rejected.Load(), "skipped", n.skipped.Load(), "traces", n.traces.Load())
}
