package compliance

import (
	"math"
	"math/bits"
	"slices"
)

// frontier is a set of joint states with their probabilities, under construction.
type frontier struct {
	width int
	mass  []float64
	keys  []uint64
	table []int32 // open addressing; a state's index plus 1
	ranks []uint64
	ties  []int
}

// reset empties the frontier and makes room for so many states.
func (f *frontier) reset(states int) {
	f.mass = slices.Grow(f.mass[:0], states)
	f.keys = slices.Grow(f.keys[:0], states*f.width)[:states*f.width]
	size := 2 << bits.Len(uint(states))
	f.table = slices.Grow(f.table[:0], size)[:size]
	clear(f.table)
}

func (f *frontier) key(i int) []uint64 { return f.keys[i*f.width:][:f.width] }

// spare is where the caller writes a key before add.
func (f *frontier) spare() []uint64 { return f.key(len(f.mass)) }

// add gives more probability to a state. The key must be the spare one.
func (f *frontier) add(key []uint64, mass float64) {
	var hash uint64
	for _, word := range key {
		hash = mix(hash, word)
	}
	for ; ; hash++ {
		entry := &f.table[hash&uint64(len(f.table)-1)]
		if *entry == 0 {
			f.mass = append(f.mass, mass)
			*entry = int32(len(f.mass))
			return
		}
		if i := int(*entry - 1); slices.Equal(f.key(i), key) {
			f.mass[i] += mass
			return
		}
	}
}

func mix(hash, word uint64) uint64 {
	high, low := bits.Mul64(hash^word, 0x9e3779b97f4a7c15)
	return high ^ low
}

// keepLikeliest moves up to limit of the likeliest states to the front, and
// returns how many, and the probability of the others. There must be more than limit.
func (f *frontier) keepLikeliest(mass []float64, keys []uint64, limit int) (kept int, lost float64) {
	ranks := slices.Grow(f.ranks[:0], len(mass))[:len(mass)]
	for i, p := range mass {
		ranks[i] = rank(p)
	}
	f.ranks = ranks
	cutoff := largest(ranks, limit)
	key := func(i int) []uint64 { return keys[i*f.width:][:f.width] }

	room := limit
	f.ties = f.ties[:0]
	for i, p := range mass {
		r := rank(p)
		room -= isLess(cutoff, r)
		if r == cutoff {
			f.ties = append(f.ties, i)
		}
	}
	if len(f.ties) > room {
		slices.SortFunc(f.ties, func(i, j int) int { return slices.Compare(key(i), key(j)) })
		for _, i := range f.ties[room:] {
			lost += mass[i]
			mass[i] = 0
		}
	}

	cutoff = max(cutoff, 1)
	for i, p := range mass {
		if rank(p) < cutoff {
			lost += p
			continue
		}
		mass[kept] = p
		copy(key(kept), key(i))
		kept++
	}
	return kept, lost
}

// rank orders probabilities by their first nine digits or so, so that the order
// in which one was summed does not decide whether its state is kept. Only 0 has rank 0.
func rank(p float64) uint64 {
	const dropped = 22
	b := math.Float64bits(p)
	return (b+1<<(dropped-1))>>dropped + min(b, 1)
}

// largest returns the nth largest value, from 1, and reorders values.
func largest(values []uint64, n int) uint64 {
	for tries := 2 * bits.Len(uint(len(values))); tries > 0; tries-- {
		pivot := values[len(values)/2]
		above := partition(values, pivot)
		if n <= above {
			values = values[:above]
			continue
		}
		notBelow := above + partition(values[above:], pivot-1)
		if n <= notBelow || pivot == 0 {
			return pivot
		}
		values, n = values[notBelow:], n-notBelow
	}
	slices.Sort(values)
	return values[len(values)-n]
}

// partition moves the values above the pivot to the front and counts them.
func partition(values []uint64, pivot uint64) int {
	above := 0
	for i, v := range values {
		values[i], values[above] = values[above], v
		above += isLess(pivot, v)
	}
	return above
}

// isLess is 1 if x < y, and else 0, with no branch to mispredict.
func isLess(x, y uint64) int {
	_, borrow := bits.Sub64(x, y, 0)
	return int(borrow)
}
