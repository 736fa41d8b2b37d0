package dashboard

import (
	linked "container/list"
	"iter"
)

// shelf is a map with a budget in bytes. It forgets what was put longest ago.
type shelf[K comparable, V any] struct {
	budget, bytes int
	// version rises with every change.
	version   int64
	forgotten int64
	index     map[K]*linked.Element
	order     linked.List // of *shelved, the latest first
}

type shelved[K comparable, V any] struct {
	key   K
	value V
	bytes int
}

func newShelf[K comparable, V any](budget int) *shelf[K, V] {
	return &shelf[K, V]{budget: budget, index: map[K]*linked.Element{}}
}

// get returns the zero value for a key that is not held.
func (s *shelf[K, V]) get(key K) (value V) {
	if e := s.index[key]; e != nil {
		value = e.Value.(*shelved[K, V]).value
	}
	return value
}

// put keeps the value even if it is over the budget by itself.
func (s *shelf[K, V]) put(key K, value V, bytes int) {
	const bookkeeping = 192
	if e := s.index[key]; e != nil {
		s.remove(e)
	}
	s.index[key] = s.order.PushFront(&shelved[K, V]{key, value, bytes + bookkeeping})
	s.bytes += bytes + bookkeeping
	s.version++
	for s.bytes > s.budget && s.order.Len() > 1 {
		s.remove(s.order.Back())
		s.forgotten++
	}
}

func (s *shelf[K, V]) remove(e *linked.Element) {
	old := s.order.Remove(e).(*shelved[K, V])
	delete(s.index, old.key)
	s.bytes -= old.bytes
}

// values yields the latest first.
func (s *shelf[K, V]) values() iter.Seq[V] {
	return func(yield func(V) bool) {
		for e := s.order.Front(); e != nil; e = e.Next() {
			if !yield(e.Value.(*shelved[K, V]).value) {
				return
			}
		}
	}
}
