package dashboard

import (
	"time"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/schemas"
)

type status struct {
	Source
	Now   schemas.Time `json:"now"`
	Kafka kafkaStatus  `json:"kafka"`

	EventsPerSecond float64       `json:"events_per_second"`
	EventsBySecond  []int64       `json:"events_by_second"`
	LastWrittenAt   *schemas.Time `json:"last_written_at"`

	Cases            holding          `json:"cases"`
	Logs             holding          `json:"logs"`
	Alerts           holding          `json:"alerts"`
	Rejected         holding          `json:"rejected"`
	RejectedByReason map[string]int64 `json:"rejected_by_reason"`
}

type kafkaStatus struct {
	State         string   `json:"state"`
	Error         *string  `json:"error"`
	Lag           int64    `json:"lag"`
	MissingTopics []string `json:"missing_topics"`
}

type holding struct {
	Held      int   `json:"held"`
	Forgotten int64 `json:"forgotten"`
	Version   int64 `json:"version"`
}

func (s *shelf[K, V]) holding() holding { return holding{len(s.index), s.forgotten, s.version} }

func kafkaStatusOf(p results.Progress) kafkaStatus {
	k := kafkaStatus{State: "live", Lag: p.Lag, MissingTopics: append([]string{}, p.Missing...)}
	if p.Trouble != nil {
		k.State, k.Error = "disconnected", new(p.Trouble.Error())
	} else if !p.CaughtUp {
		k.State = "starting"
	}
	return k
}

func (s *store) status(source Source, now time.Time) status {
	s.mu.Lock()
	defer s.mu.Unlock()
	out := status{
		Source: source, Now: schemas.TimeOf(now), Kafka: kafkaStatusOf(s.progress),
		Cases: s.cases.holding(), Logs: s.logs.holding(), Alerts: s.alerts.holding(), Rejected: s.rejected.holding(),
		RejectedByReason: map[string]int64{otherReason: s.reasons[otherReason]},
	}
	for _, reason := range schemas.Reasons() {
		out.RejectedByReason[string(reason)] = s.reasons[string(reason)]
	}
	out.EventsBySecond, out.EventsPerSecond = s.pulse.history(now)
	if !s.pulse.newest.IsZero() {
		out.LastWrittenAt = new(schemas.TimeOf(s.pulse.newest))
	}
	return out
}

// version rises whenever any held result changes.
func (s *store) version() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.cases.version + s.logs.version + s.alerts.version + s.rejected.version
}

func (s *store) heldBytes() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.cases.bytes + s.logs.bytes + s.alerts.bytes + s.rejected.bytes
}
