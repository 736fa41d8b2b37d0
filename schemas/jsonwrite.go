package schemas

import (
	"math"
	"strconv"
	"time"
	"unicode/utf8"
)

// The append functions write a value after a literal prefix, such as `,"rank":`.

func jsonString(dst []byte, prefix, value string) []byte {
	const hex = "0123456789abcdef"
	dst = append(append(dst, prefix...), '"')
	start := 0
	for i := plainPrefix(value); i < len(value); i++ {
		c := value[i]
		if plainByte[c] || c >= utf8.RuneSelf {
			continue
		}
		dst = append(dst, value[start:i]...)
		if start = i + 1; c < ' ' {
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&0xf])
		} else {
			dst = append(dst, '\\', c)
		}
	}
	return append(append(dst, value[start:]...), '"')
}

// jsonOptional writes an empty string as null.
func jsonOptional(dst []byte, prefix, value string) []byte {
	if value == "" {
		return append(append(dst, prefix...), "null"...)
	}
	return jsonString(dst, prefix, value)
}

func jsonStrings(dst []byte, prefix string, values []string) []byte {
	dst = append(append(dst, prefix...), '[')
	for i, value := range values {
		dst = jsonString(dst, comma(i), value)
	}
	return append(dst, ']')
}

func comma(index int) string {
	if index == 0 {
		return ""
	}
	return ","
}

func jsonInt[T int | int64](dst []byte, prefix string, value T) []byte {
	return strconv.AppendInt(append(dst, prefix...), int64(value), 10)
}

func jsonBool(dst []byte, prefix string, value bool) []byte {
	return strconv.AppendBool(append(dst, prefix...), value)
}

func jsonFloat(dst []byte, prefix string, value float64) []byte {
	if value >= 1e-6 && value < 1 {
		if short, ok := appendShortFraction(append(dst, prefix...), value); ok {
			return short
		}
	}
	format := byte('f')
	if size := math.Abs(value); size == 0 {
		value = 0 // never -0
	} else if size < 1e-6 || size >= 1e21 {
		format = 'e'
	}
	return strconv.AppendFloat(append(dst, prefix...), value, format, -1, 64)
}

// appendShortFraction writes what strconv would, in half the time, for a value
// from 1e-6 to below 1 that has at most 13 digits, as a ranking's probabilities do.
// No two decimals that short are the same float64, so the one found is the shortest.
func appendShortFraction(dst []byte, value float64) ([]byte, bool) {
	scale, zeros := 1e13, 0
	for ; value*scale < 1e12; zeros++ {
		scale *= 10
	}
	digits := int64(value*scale + 0.5)
	if float64(digits)/scale != value || digits >= 1e13 {
		return dst, false
	}
	dst = strconv.AppendInt(append(dst, "0.000000"[:2+zeros]...), digits, 10)
	for dst[len(dst)-1] == '0' {
		dst = dst[:len(dst)-1]
	}
	return dst, true
}

func jsonTime(dst []byte, prefix string, value Time) []byte {
	dst = append(append(dst, prefix...), '"')
	return append(value.UTC().AppendFormat(dst, time.RFC3339Nano), '"')
}

func jsonTimes(dst []byte, prefix string, values []Time) []byte {
	dst = append(append(dst, prefix...), '[')
	for i, value := range values {
		dst = jsonTime(dst, comma(i), value)
	}
	return append(dst, ']')
}
