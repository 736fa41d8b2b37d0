package dashboard

import "time"

const (
	pulseSeconds = 60
	// rateSeconds is the span that the event rate averages.
	rateSeconds = 10
)

// pulse counts events by the second in which their results were written, so
// that reading old results does not look like a burst.
type pulse struct {
	newest  time.Time
	seconds [pulseSeconds + 1]struct{ at, events int64 }
}

func (p *pulse) add(written time.Time, events int) {
	if written.After(p.newest) {
		p.newest = written
	}
	at := max(0, written.Unix())
	slot := &p.seconds[at%int64(len(p.seconds))]
	if at > slot.at {
		slot.at, slot.events = at, 0
	}
	if at == slot.at {
		slot.events += int64(events)
	}
}

// history returns the last whole seconds, the oldest first, and the recent mean.
func (p *pulse) history(now time.Time) (events []int64, rate float64) {
	events = make([]int64, pulseSeconds)
	var recent int64
	for _, slot := range p.seconds {
		if age := now.Unix() - slot.at; age >= 1 && age <= pulseSeconds {
			if events[pulseSeconds-age] = slot.events; age <= rateSeconds {
				recent += slot.events
			}
		}
	}
	return events, float64(recent) / rateSeconds
}
