package stream

import "time"

// longestSilence is the most time between two answers from the broker that
// counts as watching. Anything longer was a stall or an outage.
const longestSilence = longestFetch + 800*time.Millisecond

// quietClock measures idleness. Time counts only between two answers that both
// showed the partition read to its end with nothing new.
type quietClock struct {
	// idleAfter of 0 means never.
	idleAfter time.Duration
	quiet     time.Duration
	lastQuiet time.Time
}

// observe takes in an answer, and returns how much idle time it adds.
func (c *quietClock) observe(at time.Time, quiet bool) time.Duration {
	if !quiet {
		c.quiet, c.lastQuiet = 0, time.Time{}
		return 0
	}
	watched := at.Sub(c.lastQuiet)
	if c.lastQuiet = at; watched > longestSilence {
		// After an outage, producers need as long to come back as after any pause.
		c.quiet = 0
		return 0
	}
	if c.quiet += watched; !c.idle() {
		return 0
	}
	return min(watched, c.quiet-c.idleAfter)
}

func (c *quietClock) idle() bool { return c.idleAfter > 0 && c.quiet >= c.idleAfter }
