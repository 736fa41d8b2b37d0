package evaluate

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
)

// legendRoom is how much taller than its curves a panel with a legend above them is.
const legendRoom = 0.25

// useDecades makes an axis logarithmic, from one power of ten to another. The
// library's own ticks overlap when an axis spans dozens of them.
func useDecades(axis *plot.Axis, room float64) {
	low, high := math.Floor(math.Log10(axis.Min)+1e-9), math.Log10(axis.Max)
	high = max(low+1, math.Ceil(high+room*(high-low)-1e-9))
	step := max(1, roundStep((high-low)/8))
	low, high = step*math.Floor(low/step), step*math.Ceil(high/step)
	axis.Scale, axis.Min, axis.Max = plot.LogScale{}, math.Pow(10, low), math.Pow(10, high)

	var ticks plot.ConstantTicks
	for exponent := low; exponent <= high; exponent += step {
		value := math.Pow(10, exponent)
		ticks = append(ticks, plot.Tick{Value: value, Label: fmt.Sprintf("%.6g", value)})
		for multiple := 2.0; multiple < 10 && high-low <= 4 && exponent < high; multiple++ {
			ticks = append(ticks, plot.Tick{Value: multiple * value})
		}
	}
	axis.Tick.Marker = ticks
}

func useEvenTicks(axis *plot.Axis) {
	step := roundStep((axis.Max - axis.Min) / 10)
	axis.Max = step * math.Ceil(axis.Max/step-1e-9)
	var ticks plot.ConstantTicks
	for i := math.Ceil(axis.Min/step - 1e-9); i*step <= axis.Max; i++ {
		ticks = append(ticks, plot.Tick{Value: i * step, Label: fmt.Sprintf("%.6g", math.Abs(i*step))})
	}
	axis.Tick.Marker = ticks
}

// roundStep rounds up to 1, 2 or 5 times a power of ten.
func roundStep(least float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(least)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*unit >= least {
			return multiple * unit
		}
	}
	return 10 * unit
}
