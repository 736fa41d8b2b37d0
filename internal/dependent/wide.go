package dependent

import "math"

// wide is a number, 0 or more, with an exponent that cannot run out. Scaling a
// whole layer by one factor would not do: a state that trails by more than a
// float64 can span may be the only one that survives a later event.
type wide struct {
	fraction float64 // 0, or in [0.5, 1)
	exponent int
}

var one = widen(1)

func widen(x float64) wide { return scaled(x, 0) }

// scaled is x × 2^exponent, for a finite x. It is math.Frexp cut down to be inlined.
func scaled(x float64, exponent int) wide {
	if x < 0x1p-1022 {
		if x == 0 {
			return wide{}
		}
		x, exponent = x*0x1p64, exponent-64
	}
	bits := math.Float64bits(x)
	return wide{math.Float64frombits(bits&(1<<52-1) | 1022<<52), exponent + int(bits>>52) - 1022}
}

func (a wide) zero() bool { return a.fraction == 0 }

func (a wide) times(b wide) wide {
	return scaled(a.fraction*b.fraction, a.exponent+b.exponent)
}

func (a wide) plus(b wide) wide {
	if a.zero() || !b.zero() && a.exponent < b.exponent {
		a, b = b, a
	}
	return scaled(a.fraction+b.against(a.exponent), a.exponent)
}

func (a wide) over(b wide) wide { return scaled(a.fraction/b.fraction, a.exponent-b.exponent) }

// against is a / 2^exponent, where that does not overflow. It flushes what would
// be subnormal to 0.
func (a wide) against(exponent int) float64 {
	shift := a.exponent - exponent
	if shift < -1020 || a.zero() {
		return 0
	}
	return a.fraction * math.Float64frombits(uint64(1023+shift)<<52)
}

func (a wide) log() float64 { return math.Log(2*a.fraction) + float64(a.exponent-1)*math.Ln2 }

// vector is a list of wide numbers, with a copy under one shared exponent for
// fast sums of products.
type vector struct {
	exact    []wide
	plain    []float64
	exponent int
}

// align fills plain.
func (v *vector) align() {
	v.exponent = math.MinInt
	for _, x := range v.exact {
		if !x.zero() {
			v.exponent = max(v.exponent, x.exponent)
		}
	}
	v.plain = resize(v.plain, len(v.exact))
	for i, x := range v.exact {
		v.plain[i] = x.against(v.exponent)
	}
}

// dot is the sum of exact[i] × weights[classes[i]], for weights of at most
// heaviest. The vector must be aligned.
func (v *vector) dot(weights []float64, classes []int32, heaviest float64) wide {
	plain, index := v.plain, classes
	rough := 0.0
	for ; len(index) >= 4 && len(plain) >= 4; index, plain = index[4:], plain[4:] { // four terms for one wait on the sum
		rough += (plain[0]*weights[index[0]] + plain[1]*weights[index[1]]) + (plain[2]*weights[index[2]] + plain[3]*weights[index[3]])
	}
	for i, class := range index {
		rough += plain[i] * weights[class]
	}
	// In this range, whatever underflowed was too small to matter.
	if rough >= 0x1p-900*max(1, heaviest) && rough <= math.MaxFloat64 {
		return scaled(rough, v.exponent)
	}
	var sum wide
	for i, x := range v.exact {
		if weight := weights[classes[i]]; weight > 0 && !x.zero() {
			sum = sum.plus(x.times(widen(weight)))
		}
	}
	return sum
}
