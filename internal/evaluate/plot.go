package evaluate

import (
	"bytes"
	"image/color"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// curve is one measure along a sweep. On a logarithmic axis a 0 is left out.
type curve struct {
	name  string
	value func(point) float64
}

type panel struct {
	title       string
	logarithmic bool
	legendAbove bool // rather than below the curves
	curves      []curve
}

var panels = [][]panel{{
	{title: "Probability", logarithmic: true, curves: []curve{
		{"F_K(K)", func(p point) float64 { return p.coverage }},
		{"P(L1)", func(p point) float64 { return p.best }},
	}},
	{title: "Gain: F_K(K) / P(L1)", logarithmic: true, curves: []curve{{"", point.gain}}},
}, {
	{title: "Mean distance from rank 1, d_avg", curves: []curve{{"", func(p point) float64 { return p.distance }}}},
	{title: "Time in milliseconds", logarithmic: true, legendAbove: true, curves: []curve{
		{"toptrace", func(p point) float64 { return 1000 * p.rankerTime }},
		{"paper's procedure", func(p point) float64 { return 1000 * p.paperTime }},
		{"brute force", func(p point) float64 { return 1000 * p.bruteForceTime }},
	}},
}}

// Curves differ in shape too, for readers who cannot tell the colours apart.
var curveStyles = []draw.GlyphStyle{
	{Color: color.RGBA{0x00, 0x72, 0xb2, 0xff}, Radius: 2.2, Shape: draw.CircleGlyph{}},
	{Color: color.RGBA{0xd5, 0x5e, 0x00, 0xff}, Radius: 2.2, Shape: draw.BoxGlyph{}},
	{Color: color.RGBA{0x00, 0x9e, 0x73, 0xff}, Radius: 2.8, Shape: draw.PyramidGlyph{}},
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func writePlot(path string, s sweep, points []point, runs int) error {
	plots := make([][]*plot.Plot, len(panels))
	for row := range panels {
		for _, panel := range panels[row] {
			p, err := panel.plot(s, points)
			if err != nil {
				return err
			}
			plots[row] = append(plots[row], p)
		}
	}

	image := vgimg.NewWith(vgimg.UseWH(9*vg.Inch, 6*vg.Inch), vgimg.UseDPI(120))
	page := draw.New(image)
	heading := plots[0][0].Title.TextStyle
	heading.Font = sans(12)
	page.FillText(heading, vg.Point{X: page.Center().X, Y: page.Max.Y - 8}, s.title(runs))
	tiles := draw.Tiles{Rows: 2, Cols: 2, PadX: 24, PadY: 14, PadTop: 34, PadBottom: 8, PadLeft: 10, PadRight: 14}
	for row, canvases := range plot.Align(plots, tiles, page) {
		for column, canvas := range canvases {
			plots[row][column].Draw(canvas)
		}
	}

	var out bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&out); err != nil {
		return err
	}
	return os.WriteFile(path, out.Bytes(), 0o644)
}

func (panel panel) plot(s sweep, points []point) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.Title.Padding, p.X.Label.Text = panel.title, 4, s.label
	p.Title.TextStyle.Font, p.X.Label.TextStyle.Font = sans(11), sans(10)
	p.X.Tick.Label.Font, p.Y.Tick.Label.Font, p.Legend.TextStyle.Font = sans(9), sans(9), sans(9)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{0xe0}, color.Gray{0xe0}
	p.Add(grid)

	for i, c := range panel.curves {
		var xys plotter.XYs
		for j, at := range points {
			if y := c.value(at); y > 0 || !panel.logarithmic {
				xys = append(xys, plotter.XY{X: s.values[j], Y: y})
			}
		}
		if len(xys) == 0 {
			continue
		}
		line, marks, err := plotter.NewLinePoints(xys)
		if err != nil {
			return nil, err
		}
		line.Color, line.Width, marks.GlyphStyle = curveStyles[i].Color, 1.3, curveStyles[i]
		p.Add(line, marks)
		if c.name != "" {
			p.Legend.Add(c.name, line, marks)
		}
	}

	p.Legend.Left, p.Legend.Top, p.Legend.Padding, p.Legend.XOffs = true, panel.legendAbove, 3, 8
	if s.logarithmic {
		useDecades(&p.X, 0)
	} else {
		useEvenTicks(&p.X)
	}
	switch {
	case !panel.logarithmic:
		p.Y.Min = 0
		useEvenTicks(&p.Y)
	case panel.legendAbove:
		useDecades(&p.Y, legendRoom)
	case len(panel.curves) > 1:
		p.Y.Min /= 10 // room for the legend
		useDecades(&p.Y, 0)
	default:
		useDecades(&p.Y, 0)
	}
	return p, nil
}
