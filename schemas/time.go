package schemas

import (
	"fmt"
	"time"
)

// Time is an instant in microseconds since the Unix epoch. It is RFC 3339 in
// JSON and timestamp-micros in Avro.
type Time int64

// The instants that an event may carry. Windows around them still have
// four-digit years, which RFC 3339 requires.
const (
	MinTime Time = -30610224000_000000 // 1000-01-01
	MaxTime Time = 221845392000_000000 // 9000-01-01
)

// TimeOf converts t, dropping what is finer than a microsecond.
func TimeOf(t time.Time) Time { return Time(t.UnixMicro()) }

// UTC returns t as a time.Time.
func (t Time) UTC() time.Time { return time.UnixMicro(int64(t)).UTC() }

// String returns t in RFC 3339.
func (t Time) String() string { return t.UTC().Format(time.RFC3339Nano) }

// MarshalText writes t in RFC 3339.
func (t Time) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads RFC 3339.
func (t *Time) UnmarshalText(text []byte) error {
	parsed, err := time.Parse(time.RFC3339Nano, string(text))
	if err != nil {
		return fmt.Errorf("reading a time: %w", err)
	}
	*t = TimeOf(parsed)
	return nil
}
