package schemas

import (
	"math"
	"math/bits"
	"strconv"
)

// probability reads a number as the nearest float64. A classifier's record is
// mostly 17-digit numbers below 10, on which strconv took half of all the time.
// Those are read here in one pass, and everything else is left to it.
func (s *jsonScanner) probability() float64 {
	if value, size := shortDecimal(s.text[s.at:]); size > 0 {
		s.at += size
		return value
	}
	// The scanner checks the syntax, and Validate refuses the infinity that a number out of range becomes.
	value, _ := strconv.ParseFloat(s.number(), 64)
	return value
}

// powersOfFive holds all that fit 64 bits.
var powersOfFive = func() (powers [28]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 5 * powers[i-1]
	}
	return powers
}()

// shortDecimal reads d.ddd or d.ddde-d[d] at the start of text. Its size is 0 for any other form.
func shortDecimal(text string) (value float64, size int) {
	if len(text) < 3 || !isDigit(text[0]) || text[1] != '.' || !isDigit(text[2]) {
		return 0, 0
	}
	digits, i := uint64(text[0]-'0'), 2
	if len(text) >= 2+3*8 {
		// No loop, whose end would be mispredicted for every number.
		a, b, c := eightBytes(text[2:])^zeros, eightBytes(text[10:])^zeros, eightBytes(text[18:])^zeros
		if notDigits(a) == 0 {
			digits = digits*1e8 + valueOf(a)
			if i = 10; notDigits(b) == 0 {
				digits, i, b = digits*1e8+valueOf(b), 18, c
			}
			a = b
		}
		count := bits.TrailingZeros64(notDigits(a)|1<<63) / 8
		overflow, shifted := bits.Mul64(digits, powersOfFive[count]<<count)
		if overflow != 0 || shifted >= 1e19 {
			return 0, 0
		}
		digits, i = shifted+valueOf(a<<8<<((56-8*count)&63)), i+count
	}
	for ; i < len(text) && isDigit(text[i]); i++ {
		if digits >= 1e18 {
			return 0, 0
		}
		digits = digits*10 + uint64(text[i]-'0')
	}
	places := i - 2
	if i < len(text) && text[i]|0x20 == 'e' {
		if i+3 >= len(text) || text[i+1] != '-' || !isDigit(text[i+2]) {
			return 0, 0
		}
		exponent := int(text[i+2] - '0')
		if i += 3; isDigit(text[i]) {
			exponent, i = 10*exponent+int(text[i]-'0'), i+1
		}
		places += exponent
	}
	if digits == 0 || places >= len(powersOfFive) || i < len(text) && isDigit(text[i]) {
		return 0, 0
	}
	return scaleDown(digits, places), i
}

// zeros, in an exclusive or, turns eight characters into their values as digits.
const zeros = '0' * ones

// notDigits has bits set in the first byte that is no digit, and in none before it.
func notDigits(x uint64) uint64 { return (x | (x + 6*ones)) & (0xf0 * ones) }

// valueOf converts eight digits at once, pairing up neighbours three times.
func valueOf(x uint64) uint64 {
	x = x * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	x = x * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return x * (10000<<32 + 1) >> 32
}

// reciprocals holds 2ⁿ ÷ each power of five, rounded down, with its top bit set.
var reciprocals = func() (r [len(powersOfFive)]struct {
	factor uint64
	shift  int
}) {
	for i := 1; i < len(r); i++ {
		size := bits.Len64(powersOfFive[i])
		r[i].factor, _ = bits.Div64(1<<(size-1), 0, powersOfFive[i])
		r[i].shift = size - 1 + i
	}
	return r
}()

// scaleDown is divideByPowerOfTen by a multiplication, which takes a fraction of the
// time. The product is low by less than 2, which decides the rounding only near a tie.
func scaleDown(digits uint64, places int) float64 {
	r, up := &reciprocals[places], bits.LeadingZeros64(digits)
	product, _ := bits.Mul64(digits<<(up&63), r.factor)
	// It has 63 or 64 bits, so a tie ends in 0x200 or 0x400.
	if tie := uint64(0x200) << (product >> 63); (product-tie+2)&(2*tie-1) <= 2 {
		return divideByPowerOfTen(digits, places)
	}
	return float64(int64(product>>1|1)) * powerOfTwo(1-up-r.shift)
}

func powerOfTwo(n int) float64 {
	const exponentBias, fractionBits = 1023, 52
	return math.Float64frombits(uint64(exponentBias+n) << fractionBits)
}

// divideByPowerOfTen rounds once. The integer quotient has 62 bits or more, and
// its last bit stands for any remainder, so converting it rounds as the exact one would.
func divideByPowerOfTen(digits uint64, places int) float64 {
	up, down := bits.LeadingZeros64(digits), bits.LeadingZeros64(powersOfFive[places])
	numerator := digits << up
	quotient, remainder := bits.Div64(numerator>>2, numerator<<62, powersOfFive[places]<<down)
	if remainder != 0 {
		quotient |= 1
	}
	return float64(int64(quotient)) * powerOfTwo(down-up-62-places)
}
