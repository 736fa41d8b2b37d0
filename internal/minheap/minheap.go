// Package minheap is a binary heap that, unlike container/heap, does not
// allocate for each item.
package minheap

// Heap hands out its items in the order of Before.
type Heap[T any] struct {
	Before func(a, b T) bool
	items  []T
}

// Reset empties the heap and keeps its memory.
func (h *Heap[T]) Reset() { h.items = h.items[:0] }

// Len is the number of items.
func (h *Heap[T]) Len() int { return len(h.items) }

// Push adds an item.
func (h *Heap[T]) Push(item T) {
	i := len(h.items)
	h.items = append(h.items, item)
	for ; i > 0 && h.Before(item, h.items[(i-1)/2]); i = (i - 1) / 2 {
		h.items[i] = h.items[(i-1)/2]
	}
	h.items[i] = item
}

// Pop removes the first item. The heap must not be empty.
func (h *Heap[T]) Pop() T {
	items, last := h.items, len(h.items)-1
	top, moved, i := items[0], items[last], 0
	for child := 1; child < last; child = 2*i + 1 {
		if child+1 < last && h.Before(items[child+1], items[child]) {
			child++
		}
		if !h.Before(items[child], moved) {
			break
		}
		items[i], i = items[child], child
	}
	items[i], h.items = moved, items[:last]
	return top
}
