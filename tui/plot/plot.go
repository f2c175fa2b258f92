// Package plot turns columns of samples into braille cells.
package plot

import (
	"math"

	"github.com/NimbleMarkets/ntcharts/canvas/runes"

	"github.com/rst-seismic/rst/station/dsp"
	"github.com/rst-seismic/rst/tui/internal/ui"
	"github.com/rst-seismic/rst/tui/theme"
)

// A cell holds this many dots. An envelope needs DotsAcross columns for each
// cell of its canvas.
const (
	DotsAcross = 2
	DotsDown   = 4
)

// dotBits are the bits of a braille rune, by column and row of the dot.
var dotBits = [DotsAcross][DotsDown]rune{{0x01, 0x02, 0x04, 0x40}, {0x08, 0x10, 0x20, 0x80}}

// Dots is a canvas with a finer grid: y counts dots down from the top.
type Dots struct {
	Width, Height int // in dots

	canvas ui.Canvas
	cells  []rune
}

// NewDots returns an empty grid over a canvas.
func NewDots(c ui.Canvas) *Dots {
	return &Dots{Width: c.Width * DotsAcross, Height: c.Height * DotsDown, canvas: c, cells: make([]rune, c.Width*c.Height)}
}

// Set inks a dot, if it lies on the grid.
func (d *Dots) Set(x, y int) {
	if x >= 0 && x < d.Width && y >= 0 && y < d.Height {
		d.cells[y/DotsDown*d.canvas.Width+x/DotsAcross] |= dotBits[x%DotsAcross][y%DotsDown]
	}
}

// Draw adds the dots to any that are on the canvas already.
func (d *Dots) Draw(style theme.Style) {
	for y := range d.canvas.Height {
		inked := -1
		for x, bits := range d.cells[y*d.canvas.Width:][:d.canvas.Width] {
			if bits == 0 {
				continue
			}
			// Blanks in the same colour spare the terminal two escape sequences.
			for blank := inked + 1; inked >= 0 && blank < x; blank++ {
				if d.canvas.Glyph(blank, y) == ' ' {
					d.canvas.Set(blank, y, ' ', theme.Style{Fg: style.Fg})
				}
			}
			if under := d.canvas.Glyph(x, y); runes.IsBraillePattern(under) {
				bits |= under
			}
			d.canvas.Set(x, y, runes.BrailleBlockOffset|bits, style)
			inked = x
		}
	}
}

// Waveform draws columns as one unbroken line, with scale.Max at the top of
// the canvas and scale.Min at the bottom. What lies beyond stays on the edge.
func Waveform(c ui.Canvas, columns []dsp.Range, scale dsp.Range, style theme.Style) {
	dots := NewDots(c)
	row := func(v float64) int {
		share := (scale.Max - v) / (scale.Max - scale.Min)
		if math.IsNaN(share) {
			share = 0.5
		}
		// With an odd number of rows, a quiet trace is one dot thick, not two.
		return min(int(min(max(share, 0), 1)*float64(dots.Height-1)), dots.Height-2)
	}
	for x, column := range columns {
		if column.Empty() {
			continue
		}
		top, bottom := row(column.Max), row(column.Min)
		if x > 0 && !columns[x-1].Empty() {
			top, bottom = min(top, row(columns[x-1].Min)+1), max(bottom, row(columns[x-1].Max)-1)
		}
		for y := top; y <= bottom; y++ {
			dots.Set(x, y)
		}
	}
	dots.Draw(style)
}

// Centred returns the scale that has a level in its middle and just holds bounds.
func Centred(bounds dsp.Range, level float64) dsp.Range {
	reach := max(bounds.Max-level, level-bounds.Min, 0)
	return dsp.Range{Min: level - reach, Max: level + reach}
}

// VerticalLine draws a line down one column, behind what is there: a waveform
// keeps its dots and takes the line's style.
func VerticalLine(c ui.Canvas, x int, glyph rune, style theme.Style) {
	for y := range c.Height {
		if under := c.Glyph(x, y); under == ' ' {
			c.Set(x, y, glyph, style)
		} else if runes.IsBraillePattern(under) {
			c.Set(x, y, under, style)
		}
	}
}
