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
	for ; i+8 <= len(text) && digits < 1e11; i += 8 {
		eight, ok := eightDigits(text[i : i+8])
		if !ok {
			break
		}
		digits = digits*1e8 + eight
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
	return divideByPowerOfTen(digits, places), i
}

// eightDigits converts eight characters at once, pairing up neighbours three times.
func eightDigits(s string) (uint64, bool) {
	x := eightBytes(s)
	if x ^= '0' * ones; (x|(x+6*ones))&(0xf0*ones) != 0 {
		return 0, false
	}
	x = (x*10 + x>>8) & 0x00ff00ff00ff00ff
	x = (x*100 + x>>16) & 0x0000ffff0000ffff
	return (x*10000 + x>>32) & 0xffffffff, true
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
	const exponentBias, fractionBits = 1023, 52
	return float64(int64(quotient)) * math.Float64frombits(uint64(exponentBias+down-up-62-places)<<fractionBits)
}
