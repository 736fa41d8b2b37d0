package main

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var verdictStyles = map[string]draw.GlyphStyle{
	"met":        {Color: color.RGBA{0, 114, 178, 255}, Radius: 3.5, Shape: draw.CircleGlyph{}},
	"overloaded": {Color: color.Gray{128}, Radius: 3.5, Shape: draw.CrossGlyph{}},
	"missed":     {Color: color.RGBA{213, 94, 0, 255}, Radius: 3.5, Shape: draw.BoxGlyph{}},
}

// The plot's fonts have no superscript digits.
var plainPowers = strings.NewReplacer("10⁴", "1e4", "10⁶", "1e6")

// plotOutcomes draws a row per outcome: its median and spread against its target.
func plotOutcomes(outcomes []outcome, paths ...string) error {
	if len(outcomes) == 0 {
		return nil
	}
	p := plot.New()
	p.X.Label.Text = "times better than the target (median, least to greatest)"
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(doublings)
	p.X.Min, p.X.Max = 0.5, 2
	goal, err := plotter.NewLine(plotter.XYs{{X: 1, Y: -0.5}, {X: 1, Y: float64(len(outcomes)) - 0.5}})
	if err != nil {
		return err
	}
	p.Add(plotter.NewGrid(), goal)

	var labels []string
	for _, o := range slices.Backward(outcomes) {
		at := func(ratio float64) plotter.XY { return plotter.XY{X: o.margin(ratio), Y: float64(len(labels))} }
		spread, err := plotter.NewLine(plotter.XYs{at(slices.Min(o.ratios)), at(slices.Max(o.ratios))})
		if err != nil {
			return err
		}
		middle, err := plotter.NewScatter(plotter.XYs{at(median(o.ratios))})
		if err != nil {
			return err
		}
		middle.GlyphStyle = verdictStyles[o.verdict()]
		spread.Color, spread.Width = middle.Color, 1.5
		p.Add(spread, middle)
		labels = append(labels, plainPowers.Replace(
			fmt.Sprintf("%s, %s: %s (%s %v)", o.name, o.workload, rounded(median(o.ratios)), o.side, o.bound)))
	}
	p.NominalY(labels...)
	p.X.Min, p.X.Max, p.Y.Label.Text = p.X.Min/1.1, p.X.Max*1.1, " " // margins
	for _, path := range paths {
		if err := p.Save(10*vg.Inch, vg.Inch+vg.Length(15*len(outcomes)), path); err != nil {
			return err
		}
	}
	return nil
}

func doublings(low, high float64) (ticks []plot.Tick) {
	for x := math.Exp2(math.Ceil(math.Log2(low))); x <= high; x *= 2 {
		ticks = append(ticks, plot.Tick{Value: x, Label: rounded(x)})
	}
	return ticks
}
