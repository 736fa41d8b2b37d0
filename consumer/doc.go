// Package consumer is toptrace's way in from Kafka: group membership, reading
// and decoding a partition, and the transaction that commits what came of it.
//
// The group only decides who works on a partition. Safety comes from one
// transactional id per partition: [Open] fences whoever held it and aborts their
// open transaction, and only then is state read. So a partition's history has one
// writer at a time, even if a paused process wakes up believing it is the owner.
// After any error, close the [Session] and start again from what Kafka holds.
package consumer

import (
	"context"
	"time"
)

// pause waits before attempt number tries is repeated: 50 ms, doubling up to a second.
func pause(ctx context.Context, tries int) error {
	timer := time.NewTimer(min(50*time.Millisecond<<min(tries, 5), time.Second))
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
