package window

import (
	"slices"
	"unsafe"
)

// The capacities of pooled buffers. Close steps keep an open case's memory near
// what its events take, and each is a size that the Go allocator has.
var (
	dataSizes  = []int{192, 384, 768, 1280, 1792, 2304, 3072, 4096, 5376, 6912, 9472, 12288, 16384}
	entrySizes = []int{8, 16, 32, 64, 128}
)

// logPool passes the buffers that cases outgrow or leave behind on to other cases.
type logPool struct {
	entries pool[entry]
	data    pool[byte]
}

func newLogPool() logPool { return logPool{newPool[entry](entrySizes), newPool[byte](dataSizes)} }

// release empties a log.
func (p *logPool) release(l *eventLog) {
	p.entries.put(l.entries)
	p.data.put(l.data)
	*l = eventLog{}
}

type pool[T any] struct {
	sizes []int
	spare [][][]T // by size
	bytes int
}

func newPool[T any](sizes []int) pool[T] {
	return pool[T]{sizes: sizes, spare: make([][][]T, len(sizes))}
}

// grow is slices.Grow, after which s must not be used.
func (p *pool[T]) grow(s []T, n int) []T {
	class, _ := slices.BinarySearch(p.sizes, len(s)+n)
	var grown []T
	switch {
	case class == len(p.sizes):
		grown = slices.Grow(s, n)
	case len(p.spare[class]) == 0:
		grown = append(make([]T, 0, p.sizes[class]), s...)
	default:
		spare := p.spare[class]
		last := len(spare) - 1
		grown, spare[last], p.spare[class] = append(spare[last], s...), nil, spare[:last]
		p.bytes -= bytesOf(grown)
	}
	p.put(s)
	return grown
}

func (p *pool[T]) put(s []T) {
	const mostOfASize, mostBytes = 256, 2 << 20
	if class, pooled := slices.BinarySearch(p.sizes, cap(s)); pooled && len(p.spare[class]) < mostOfASize && p.bytes < mostBytes {
		p.spare[class], p.bytes = append(p.spare[class], s[:0]), p.bytes+bytesOf(s)
	}
}

func bytesOf[T any](s []T) int { return cap(s) * int(unsafe.Sizeof(s[0])) }
