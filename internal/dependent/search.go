package dependent

import "github.com/toptrace/toptrace/internal/minheap"

// path is a realization: an earlier rank, and one detour after that rank's last.
type path struct {
	loss   cost
	parent int32 // an index of ranks, which is always less than the path's own
	detour int32
	heap   int32 // the heap node that offered the detour, or 0
}

// search enumerates a lattice's paths in order. Every path follows from exactly
// one that precedes it, so a rank takes one pop and at most four pushes.
type search struct {
	detours
	ranks []path
	queue minheap.Heap[path]
	// overflowed says that a realization was dropped for losing MaxCost or more.
	overflowed bool
}

// start yields rank 1, once the lattice is solved.
func (s *search) start() {
	s.reset()
	s.queue.Reset()
	if s.queue.Before == nil {
		s.queue.Before = s.before
	}
	s.overflowed = false
	s.ranks = append(s.ranks[:0], path{parent: none, detour: none})
	s.pushHeap(0, s.heapAt(0, 0))
}

func (s *search) extend(k int) {
	for len(s.ranks) < k && s.queue.Len() > 0 {
		p := s.queue.Pop()
		s.ranks = append(s.ranks, p)
		s.pushHeap(p.parent, s.heaps[p.heap].left)
		s.pushHeap(p.parent, s.heaps[p.heap].right)
		if next := s.next(p.detour); next != none {
			s.push(p.parent, next, 0)
		}
		taken := s.all[p.detour]
		s.pushHeap(int32(len(s.ranks)-1), s.heapAt(int(taken.position)+1, taken.to))
	}
}

func (s *search) pushHeap(parent, heap int32) {
	if heap != 0 {
		s.push(parent, s.heaps[heap].detour, heap)
	}
}

func (s *search) push(parent, detour, heap int32) {
	loss := s.ranks[parent].loss + s.fine(s.all[detour].extra)
	if loss >= MaxCost {
		s.overflowed = true
		return
	}
	s.queue.Push(path{loss, parent, detour, heap})
}

// fine converts an extra cost to CostUnit, up to MaxCost.
func (l *lattice) fine(extra cost) cost {
	if extra > MaxCost>>l.costs.shift {
		return MaxCost
	}
	return extra << l.costs.shift
}

// before settles a tie where the two paths part: at their detours off their
// last common ancestor. Neither is the other's ancestor, as both are still queued.
func (s *search) before(a, b path) bool {
	if a.loss != b.loss {
		return a.loss < b.loss
	}
	for a.parent != b.parent {
		if a.parent > b.parent {
			a = s.ranks[a.parent]
		} else {
			b = s.ranks[b.parent]
		}
	}
	return s.compareTied(&s.all[a.detour], &s.all[b.detour]) < 0
}
