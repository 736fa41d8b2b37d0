package ranker

import (
	"math"
	"slices"
)

// cost is a loss of log-probability in fixed point.
type cost = int64

const (
	costUnit = 1.0 / (1 << 44)
	// maxCost, a loss of 262,144 nats, keeps the sum of two costs from overflowing.
	maxCost cost = math.MaxInt64 / 2
)

// toCost undoes toLoss exactly for losses up to 512, where a float64 runs out of bits.
func toCost(loss float64) cost {
	if !(loss < float64(maxCost)*costUnit) {
		return maxCost
	}
	units := loss / costUnit
	whole := cost(units)
	return max(0, whole+cost(2*(units-float64(whole))))
}

func toLoss(c cost) float64 { return float64(c) * costUnit }

// chooser gives the search the later choices of its parts: the events of a
// trace, or the traces of a log. Each part is asked in order, once per choice.
type chooser interface {
	choiceCost(part, choice int32) (c cost, ok bool)
}

// option is a choice other than the best for one part.
type option struct {
	cost         cost
	part, choice int32
	slot         int32 // the part's place when ordered by the cost of its second choice
	firstPart    int32 // the lowest part in this slot and the earlier ones
	deeper       int32 // the option with the part's next choice
	sibling      int32 // the second choice of the part in the next slot
}

// Links between options are found on first use.
const (
	unresolved int32 = 0
	none       int32 = -1
)

// node is a realization: an earlier rank plus one option, in a later slot than
// any that the earlier rank changes.
type node struct {
	cost           cost
	parent, option int32
}

// search enumerates the sums of one choice per part, cheapest first. Every
// realization is the successor of exactly one other that precedes it, so a rank
// takes one pop and at most three pushes.
type search struct {
	chooser chooser
	waiting partHeap // parts that no rank has reached yet
	options []option // options[0] stands for "no change"
	ranks   []node
	queue   queue
	// overflowed says that a realization was dropped for costing maxCost or more.
	overflowed bool
}

func (s *search) reset(c chooser) {
	s.chooser = c
	s.waiting = s.waiting[:0]
	s.options = append(s.options[:0], option{slot: -1, firstPart: math.MaxInt32, deeper: none})
	s.ranks = s.ranks[:0]
	s.queue.reset(s)
	s.overflowed = false
}

// addPart declares a part that has a second choice.
func (s *search) addPart(part int, second cost) {
	s.waiting = append(s.waiting, waitingPart{second, int32(part)})
}

// start yields rank 1, once all parts are declared.
func (s *search) start() {
	s.waiting.init()
	s.ranks = append(s.ranks, node{parent: none})
	if first := s.sibling(0); first != none {
		s.push(s.options[first].cost, 0, first)
	}
}

// extend finds ranks until there are k or none is left.
func (s *search) extend(k int) {
	for len(s.ranks) < k && !s.queue.empty() {
		n := s.queue.pop()
		rank := int32(len(s.ranks))
		if len(s.ranks) == cap(s.ranks) {
			// Faster than append's growth, without trusting that k ranks exist.
			s.ranks = slices.Grow(s.ranks, min(k-len(s.ranks), 15*len(s.ranks)))
		}
		s.ranks = append(s.ranks, n)

		last := s.options[n.option]
		parentCost := n.cost - last.cost
		if last.deeper == unresolved {
			last.deeper = s.deeper(n.option)
		}
		if last.deeper != none {
			s.push(parentCost+s.options[last.deeper].cost, n.parent, last.deeper)
		}
		if last.sibling == unresolved {
			last.sibling = s.sibling(n.option)
		}
		if last.sibling != none {
			second := s.options[last.sibling].cost
			s.push(n.cost+second, rank, last.sibling)
			if last.choice == 1 {
				s.push(parentCost+second, n.parent, last.sibling)
			}
		}
	}
}

func (s *search) complete() bool { return s.queue.empty() && !s.overflowed }

func (s *search) push(c cost, parent, option int32) {
	if c >= maxCost {
		s.overflowed = true
		return
	}
	s.queue.push(node{c, parent, option})
}

func (s *search) deeper(index int32) int32 {
	// Resolved first, so that every choice of a part inherits the same sibling.
	sibling := s.sibling(index)
	o := s.options[index]
	next := none
	if c, ok := s.chooser.choiceCost(o.part, o.choice+1); ok {
		next = int32(len(s.options))
		s.options = append(s.options, option{cost: max(c, o.cost), part: o.part, choice: o.choice + 1, slot: o.slot, firstPart: o.firstPart, sibling: sibling})
	}
	s.options[index].deeper = next
	return next
}

func (s *search) sibling(index int32) int32 {
	o := s.options[index]
	if o.sibling != unresolved {
		return o.sibling
	}
	next := none
	if len(s.waiting) > 0 {
		p := s.waiting.pop()
		next = int32(len(s.options))
		s.options = append(s.options, option{cost: p.second, part: p.part, choice: 1, slot: o.slot + 1, firstPart: min(o.firstPart, p.part)})
	}
	s.options[index].sibling = next
	return next
}

// precedes orders two realizations of equal cost by the first part where they
// differ. Both chains run from later slots to earlier ones, so one walk aligns them.
func (s *search) precedes(a, b node) bool {
	firstPart, aFirst := int32(math.MaxInt32), false
	for a.parent != b.parent || a.option != b.option {
		x, y := &s.options[a.option], &s.options[b.option]
		if firstPart <= min(x.firstPart, y.firstPart) {
			break
		}
		part, aBetter, differ := x.part, false, true
		switch {
		case x.slot > y.slot:
			a = s.ranks[a.parent]
		case x.slot < y.slot:
			part, aBetter = y.part, true
			b = s.ranks[b.parent]
		default:
			aBetter, differ = x.choice < y.choice, x.choice != y.choice
			a, b = s.ranks[a.parent], s.ranks[b.parent]
		}
		if differ && part < firstPart {
			firstPart, aFirst = part, aBetter
		}
	}
	return aFirst
}

// distance counts the parts in which a rank differs from the best.
func (s *search) distance(rank int) int {
	count := 0
	for n := s.ranks[rank]; n.parent != none; n = s.ranks[n.parent] {
		count++
	}
	return count
}

// logCoverage is the logarithm of the ranks' total probability over the best one's.
func (s *search) logCoverage() float64 {
	sum := 0.0
	for _, n := range s.ranks {
		sum += math.Exp(-toLoss(n.cost))
	}
	return math.Log(sum)
}
