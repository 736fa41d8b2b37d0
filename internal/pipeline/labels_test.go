package pipeline

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
)

// Few labels make repeats, runs and events like the previous one common.
func drawAlternatives(t *rapid.T) (alternatives []schemas.Alternative) {
	first, inOrder := rapid.IntRange(0, 2).Draw(t, "first"), rapid.Bool().Draw(t, "in order")
	for i := range rapid.IntRange(1, 3).Draw(t, "count") {
		label := fmt.Sprint("label ", first+i)
		if !inOrder {
			label = rapid.SampledFrom([]string{"label 0", "label 1", "label 2", "a longer \"label\"", "", "\xff"}).Draw(t, "label")
		}
		alternatives = append(alternatives, schemas.Alternative{Activity: label, Probability: rapid.SampledFrom([]float64{0, 0.1, 0.25, 0.5}).Draw(t, "weight")})
	}
	return alternatives
}

func TestKnownLabelsChangeNoVerdictAndNoPayload(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := newLabels()
		if rapid.IntRange(0, 9).Draw(t, "across the wide numbers") == 9 {
			table.free = []uint32{1<<16 + 1, 1 << 16, 1<<16 - 1, 1<<16 - 2}
		}
		quick, plain := schemas.Validator{Normalize: true, Known: table.known}, schemas.Validator{Normalize: true}
		var got ranker.Event
		for range 20 {
			e := schemas.Event{Activities: drawAlternatives(t)}
			want := schemas.Event{Activities: slices.Clone(e.Activities)}
			err, wantErr := quick.Validate(&e), plain.Validate(&want)
			if fmt.Sprint(err) != fmt.Sprint(wantErr) {
				t.Fatalf("got %v, want %v", err, wantErr)
			}
			if rapid.IntRange(0, 9).Draw(t, "sweep") == 0 {
				table.sweep(func(func([]byte) bool) {})
			}
			if err != nil {
				continue
			}
			payload, _, longest := table.pack(nil, e.Activities)
			if got = table.unpack(got[:0], payload); !table.valid(payload) || fmt.Sprint(got) != fmt.Sprint(want.Activities) {
				t.Fatalf("got %v from %x, want %v", got, payload, want.Activities)
			}
			if !slices.ContainsFunc(got, func(a ranker.Alternative) bool { return jsonSize(a.Activity) == longest }) ||
				slices.ContainsFunc(got, func(a ranker.Alternative) bool { return jsonSize(a.Activity) > longest }) {
				t.Fatalf("the longest label of %v has %d bytes", got, longest)
			}
			slices.Reverse(e.Activities)
			if reversed, _, _ := table.pack(nil, e.Activities); !samePayload(payload, reversed) {
				t.Fatalf("%v differs from itself in reverse", got)
			}
			e.Activities[0].Probability *= 2
			if changed, _, _ := table.pack(nil, e.Activities); samePayload(payload, changed) {
				t.Fatalf("%v equals %v", got, e.Activities)
			}
		}
	})
}
