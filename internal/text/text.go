// Package text formats values for people at a terminal.
package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Probability prints the number whose natural logarithm is given, also far
// below the smallest float64: 0.42, 3.0e-550.
func Probability(logProbability float64) string {
	if math.IsInf(logProbability, -1) {
		return "0"
	}
	if p := math.Exp(logProbability); p >= 1e-4 {
		return strconv.FormatFloat(p, 'g', 4, 64)
	}
	return Scientific(logProbability/math.Ln10, 1)
}

// Scientific prints 10^log10 with the given number of decimals.
func Scientific(log10 float64, decimals int) string {
	exponent := math.Floor(log10)
	mantissa := strconv.FormatFloat(math.Pow(10, log10-exponent), 'f', decimals, 64)
	if strings.HasPrefix(mantissa, "10") {
		mantissa, exponent = strconv.FormatFloat(1, 'f', decimals, 64), exponent+1
	}
	return fmt.Sprintf("%se%d", mantissa, int64(exponent))
}

// Safe escapes what a terminal would obey or hide: control characters,
// direction overrides and broken UTF-8.
func Safe(s string) string {
	s = strings.ToValidUTF8(s, "\ufffd")
	if !strings.ContainsFunc(s, unprintable) {
		return s
	}
	var b strings.Builder
	for _, r := range s {
		if unprintable(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func unprintable(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Count prints a number with its noun: 1 event, 3 events.
func Count[T int | int64](n T, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
