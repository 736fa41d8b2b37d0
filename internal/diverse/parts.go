package diverse

import (
	"cmp"
	"slices"
	"sync"

	"github.com/toptrace/toptrace/internal/dependent"
	"github.com/toptrace/toptrace/ranker"
)

var independent = sync.OnceValue(func() *dependent.Model {
	model, _ := dependent.NewModel(nil, nil) // only rules can be refused
	return model
})

// part is a trace, or those of its events that can change.
type part struct {
	trace      int
	events     []ranker.Event
	positions  []int // of the events in their trace, unless they are all there
	second     int64 // no realization but the best loses less
	unfinished bool
	model      *dependent.Model
	ranking    *dependent.Ranking // made on first use: most traces of a large log never change
}

func (p *part) change(event int, activity string) Change {
	if p.positions != nil {
		event = p.positions[event]
	}
	return Change{p.trace, event, activity}
}

// open makes the part's ranking, and reports whether the budget allowed it.
func (p *part) open(b *budget) bool {
	if p.ranking != nil {
		return true
	}
	p.ranking = p.model.NewRanking()
	if p.ranking.Reset(p.events, !p.unfinished) != nil { // valid events fail only by size
		b.exhaust()
	}
	b.spend(lattice * p.ranking.Size())
	return !b.spent()
}

func toCost(loss float64) int64 { return int64(loss / dependent.CostUnit) }

// changeable cuts independent traces down to what k diverse ranks can use. A
// rank changes at most minDistance events that no earlier rank changed, or it
// could undo one, and it takes the cheapest such, or it could swap one. Likewise
// it takes one of an event's first k alternatives.
func changeable(traces [][]ranker.Event, k, minDistance int) (parts []*part) {
	type place struct {
		second          int64
		trace, position int
	}
	var places []place
	for t, trace := range traces {
		for position, event := range trace {
			var first, second float64
			for _, a := range event {
				first, second = max(first, a.Probability), max(second, min(first, a.Probability))
			}
			if second > 0 {
				places = append(places, place{dependent.ChoiceCost(second, first), t, position})
			}
		}
	}
	inOrder := func(a, b place) int {
		return cmp.Or(cmp.Compare(a.trace, b.trace), cmp.Compare(a.position, b.position))
	}
	if most := min(k, len(places)) * min(max(minDistance, 1), len(places)); most < len(places) {
		// On a tie, the change to the later event comes first.
		slices.SortFunc(places, func(a, b place) int { return cmp.Or(cmp.Compare(a.second, b.second), inOrder(b, a)) })
		places = places[:most]
		slices.SortFunc(places, inOrder)
	}
	for _, at := range places {
		if len(parts) == 0 || parts[len(parts)-1].trace != at.trace {
			parts = append(parts, &part{trace: at.trace, second: at.second, model: independent()})
		}
		p, event := parts[len(parts)-1], slices.Clone(traces[at.trace][at.position])
		slices.SortFunc(event, compareAlternatives)
		p.events, p.positions = append(p.events, event[:min(k, len(event))]), append(p.positions, at.position)
		p.second = min(p.second, at.second)
	}
	return parts
}

func compareAlternatives(a, b ranker.Alternative) int {
	if a.Probability != b.Probability {
		return cmp.Compare(b.Probability, a.Probability)
	}
	return cmp.Compare(a.Activity, b.Activity)
}
