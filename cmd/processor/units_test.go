package main

import (
	"testing"
	"time"
)

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{"0": 0, "700ms": 700 * time.Millisecond, "7d": 168 * time.Hour, "1.5d30m": 36*time.Hour + 30*time.Minute} {
		if got, err := parseDuration(text); err != nil || got != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "5", "d", "1h2d", "NaNd", "1e9d"} {
		if got, err := parseDuration(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]byteSize{"65536": 65536, "512MiB": 512 << 20, "1.5 gb": 1_500_000_000, "0": 0, "-1MB": 0, "1bib": 0, "lots": 0} {
		var got byteSize
		if err := got.UnmarshalText([]byte(text)); got != want || (err != nil) != (want == 0) {
			t.Errorf("%s: got %d, %v", text, got, err)
		}
	}
}
