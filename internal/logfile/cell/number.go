package cell

import (
	"errors"
	"strconv"
	"strings"
)

// Number reads a weight as people and programs write it: 0.7, .7, 7e-1, 0,7 or
// 70%. NaN and infinities are numbers here, for the validator to refuse.
func Number(text string) (float64, bool) {
	text = strings.TrimSpace(text)
	if digits, ok := strings.CutSuffix(text, "%"); ok {
		digits = strings.TrimSpace(digits)
		// Moving the exponent gives the very float that 0.7 does; dividing may not.
		if x, ok := decimal(digits + "e-2"); ok {
			return x, true
		}
		x, ok := decimal(digits)
		return x / 100, ok
	}
	return decimal(text)
}

func decimal(text string) (float64, bool) {
	if strings.ContainsAny(text, "xX_") {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.Replace(strings.ReplaceAll(text, "−", "-"), ",", ".", 1), 64)
	return x, err == nil || errors.Is(err, strconv.ErrRange)
}

// Quote shows the start of a user's text in a message.
func Quote(text string) string {
	const most = 60
	if len(text) <= most {
		return strconv.Quote(text)
	}
	return strconv.Quote(strings.ToValidUTF8(text[:most], "")) + "…"
}
