package compliance

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestKeepLikeliestMatchesSorting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		mass := rapid.SliceOfN(rapid.Map(rapid.IntRange(0, 40), func(n int) float64 { return float64(n) }), 2, 200).Draw(t, "mass")
		limit := rapid.IntRange(1, len(mass)-1).Draw(t, "limit")
		keys := make([]uint64, len(mass))
		for i := range keys {
			keys[i] = uint64(i)
		}
		original, want := slices.Clone(mass), slices.Clone(keys)
		slices.SortStableFunc(want, func(i, j uint64) int { return int(mass[j] - mass[i]) })
		wantLost := 0.0
		for _, key := range want[limit:] {
			wantLost += mass[key]
		}
		want = slices.DeleteFunc(want[:limit], func(key uint64) bool { return mass[key] == 0 })
		slices.Sort(want)

		kept, lost := (&frontier{width: 1}).keepLikeliest(mass, keys, limit)
		if !slices.Equal(keys[:kept], want) || lost != wantLost {
			t.Fatalf("kept %v and lost %v, want %v and %v", keys[:kept], lost, want, wantLost)
		}
		for i, key := range want {
			if mass[i] != original[key] {
				t.Fatalf("state %d went from %v to %v", key, original[key], mass[i])
			}
		}
	})
}
