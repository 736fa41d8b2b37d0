package dependent

import (
	"math"
	"math/bits"
	"slices"

	"github.com/toptrace/toptrace/internal/transitions"
)

// A class is an activity as the transition weights see it.
const (
	// initial is the class before any activity. With no transition weights it is
	// the only one, and stands for every activity too.
	initial int32 = iota
	unlisted
	firstListed
)

// table holds a value for each pair of classes, and for ending after each.
type table[T any] struct {
	next [][]T // next[initial] is for starting
	end  []T
}

func mapTable[T any](t table[float64], f func(float64) T) table[T] {
	mapRow := func(row []float64) []T {
		mapped := make([]T, len(row))
		for i, weight := range row {
			mapped[i] = f(weight)
		}
		return mapped
	}
	mapped := table[T]{end: mapRow(t.end)}
	for _, row := range t.next {
		mapped.next = append(mapped.next, mapRow(row))
	}
	return mapped
}

// weightTable numbers the labels from firstListed on.
func weightTable(w *transitions.Weights, labels []string) table[float64] {
	if w == nil {
		return table[float64]{next: [][]float64{{1}}, end: []float64{1}}
	}
	// No label is empty, so that one looks up what is not listed.
	labels = append([]string{"", ""}, labels...)
	row := func(weight func(string) float64) []float64 {
		weights := make([]float64, len(labels))
		for class, label := range labels {
			weights[class] = weight(label)
		}
		return weights
	}
	t := table[float64]{next: [][]float64{row(w.StartWeight)}, end: row(w.EndWeight)}
	t.end[initial] = 1 // a realization with no activity has no end to weigh
	for _, from := range labels[unlisted:] {
		t.next = append(t.next, row(func(to string) float64 { return w.NextWeight(from, to) }))
	}
	return t
}

// extremes returns the least and the greatest weight that a trace can meet.
func extremes(t table[float64]) (least, greatest float64) {
	least, greatest = slices.Min(t.end), slices.Max(t.end)
	for _, row := range t.next {
		if len(row) > 1 {
			row = row[unlisted:] // nothing leads back to initial
		}
		least, greatest = min(least, slices.Min(row)), max(greatest, slices.Max(row))
	}
	return least, greatest
}

// cost is a negative log-weight in fixed point.
type cost = int64

const (
	// CostUnit is the loss, in nats, of one unit of cost.
	CostUnit = 0x1p-44
	// MaxCost, 262,144 nats, is the loss at which a ranking ends, as in package ranker.
	MaxCost    cost = math.MaxInt64 / 2
	coarseBits      = 20

	// forbidden is the cost of weight 0. Two of them add up without overflow, and
	// any sum that holds one is at least dead.
	forbidden cost = 1 << 61
	dead      cost = 1 << 60
	// maxSpread bounds the live costs of a layer, keeping them clear of dead.
	maxSpread cost = 1 << 59
)

// costTable is the weights as costs, in units of CostUnit << shift.
type costTable struct {
	table[cost]
	shift uint
}

func newCostTable(weights table[float64], shift uint) *costTable {
	return &costTable{mapTable(weights, func(weight float64) cost {
		if weight == 0 {
			return forbidden
		}
		return toCost(-widen(weight).log()) >> shift
	}), shift}
}

func toCost(loss float64) cost { return cost(math.Floor(loss/CostUnit + 0.5)) }

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// longCost is a sum of any number of costs, in 128 bits.
type longCost struct {
	high int64
	low  uint64
}

func (a longCost) plus(c cost) longCost {
	low, carry := bits.Add64(a.low, uint64(c), 0)
	return longCost{a.high + c>>63 + int64(carry), low}
}

func (a longCost) less(b longCost) bool { return a.high < b.high || a.high == b.high && a.low < b.low }
