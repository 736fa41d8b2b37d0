package main

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/kong"
)

// parseDuration is time.ParseDuration with leading days, the usual unit of process logs.
func parseDuration(text string) (time.Duration, error) {
	hours := text
	if days, rest, found := strings.Cut(text, "d"); found {
		if n, err := strconv.ParseFloat(days, 64); err == nil {
			hours = strconv.FormatFloat(24*n, 'f', -1, 64) + "h" + rest
		}
	}
	d, err := time.ParseDuration(hours)
	if err != nil {
		return 0, fmt.Errorf("%q is not a duration such as 500ms, 90s, 1h30m or 7d", text)
	}
	return d, nil
}

func durations() kong.Option {
	return kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(func(ctx *kong.DecodeContext, target reflect.Value) error {
		var text string
		if err := ctx.Scan.PopValueInto("duration", &text); err != nil {
			return err
		}
		d, err := parseDuration(text)
		target.SetInt(int64(d))
		return err
	}))
}

// byteSize reads sizes such as 512MiB, 2GB and 65536.
type byteSize int64

func (b *byteSize) UnmarshalText(text []byte) error {
	units := map[string]float64{
		"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	}
	size := strings.ToLower(string(text))
	digits := strings.TrimRight(size, "kmgtib ")
	number, err := strconv.ParseFloat(digits, 64)
	if number *= units[strings.TrimSpace(size[len(digits):])]; err != nil || !(number >= 1 && number < math.MaxInt64) {
		return fmt.Errorf("%q is not a size such as 512MiB or 2GB", text)
	}
	*b = byteSize(number)
	return nil
}
