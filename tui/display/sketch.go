package display

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/archive"
	"github.com/rst-seismic/rst/station/dsp"
	"github.com/rst-seismic/rst/station/figure"
	"github.com/rst-seismic/rst/station/marks"
	"github.com/rst-seismic/rst/tui/internal/ui"
	"github.com/rst-seismic/rst/tui/plot"
	"github.com/rst-seismic/rst/tui/theme"
)

// gutter is the cells left of a helicorder's lines, for their times.
const gutter = 7

// lane is where a panel's plot lies. Its caption is on the row above.
type lane struct {
	*figure.Panel
	x, y, width, height int
}

func (l lane) plot(c ui.Canvas) ui.Canvas { return c.Sub(l.x, l.y, l.width, l.height) }

// layOut shares out the rows above the axis.
func layOut(f *figure.Figure, width, height int) []lane {
	rows := height - plot.AxisHeight
	lanes := make([]lane, len(f.Panels))
	for i := range lanes {
		each := rows / max(len(f.Traces), 1)
		y := i / (len(f.Panels) / len(f.Traces)) * each
		// A ratio needs less room than its waveform, and a spectrogram more.
		upper := map[figure.View]int{figure.Detector: (each*3 + 1) / 5, figure.Spectrogram: max(each*3/10, 3)}[f.View]
		switch content := f.Panels[i].Content; {
		case f.View == figure.Helicorder:
			each = max((rows-1)/len(f.Panels), 1)
			lanes[i] = lane{&f.Panels[i], gutter, 1 + (rows-1-each*len(f.Panels))/2 + i*each, width - gutter, each}
			continue
		case content == figure.Ratio || content == figure.Heat:
			y, each = y+upper, each-upper
		case upper > 0:
			each = upper
		}
		lanes[i] = lane{&f.Panels[i], 0, y + 1, width, each - 1}
	}
	return lanes
}

// sketch draws a sheet in cells.
type sketch struct {
	figure.Sheet
	chosen      *archive.Trace // may be nil
	firstColour int
	sparing     bool // of bytes
}

func (s sketch) colour(i int) theme.Style {
	if s.sparing {
		return theme.Plain
	}
	return theme.Trace(i)
}

func (s sketch) draw(c ui.Canvas) {
	lanes := layOut(s.Figure, c.Width, c.Height)
	plots := c.Sub(0, 0, c.Width, c.Height-plot.AxisHeight)
	for i, l := range lanes {
		style := s.colour(s.firstColour + slices.Index(s.Traces, l.Trace))
		if s.View == figure.Helicorder {
			s.drawLine(plots, l, s.colour(i))
		} else {
			s.drawCaption(plots.Row(l.y-1), l.Panel, style)
			s.drawPanel(l.plot(plots), l.Panel, style)
		}
	}
	for _, l := range lanes {
		if l.Content == figure.Counts && s.Markers != nil {
			drawMarkers(l.plot(plots), l.Window, s.Markers(l.Trace.ID))
		}
	}
	axis := c.Sub(0, c.Height-plot.AxisHeight, c.Width, plot.AxisHeight)
	if s.View == figure.Helicorder && len(lanes) > 0 {
		s.drawCaption(plots.Row(0), lanes[0].Panel, theme.Trace(0))
		axis = axis.Sub(gutter, 0, c.Width-gutter, plot.AxisHeight)
	}
	var ticks []plot.Tick
	for _, tick := range s.Ticks(axis.Width / 10) {
		ticks = append(ticks, plot.Tick{X: int(tick.Position*float64(axis.Width) + 1e-9), Label: tick.Label})
	}
	plot.Axis(axis, ticks)
}

var bandLooks = map[figure.Condition]struct {
	glyph rune
	style theme.Style
}{
	figure.Gap: {'░', theme.Warn}, figure.Overlap: {'▒', theme.Warn}, figure.Calibration: {'≈', theme.Good},
	figure.DoubtfulTime: {'?', theme.Warn}, figure.Clipped: {'▲', theme.Bad}, figure.Triggered: {'━', theme.Bad},
}

func (s sketch) drawCaption(row ui.Canvas, p *figure.Panel, style theme.Style) {
	caption := s.Caption(p, s.Look)
	line := ui.Text(" ", theme.Plain)
	if caption.Name != "" && p.Trace == s.chosen {
		line = ui.Text("▸", theme.Cursor).Add(caption.Name+"  ", theme.Strong)
	} else if caption.Name != "" {
		line = line.Add(caption.Name+"  ", style)
	}
	line = line.Add(caption.Detail, theme.Dim)
	var explained []figure.Condition
	for _, band := range p.Bands {
		if look := bandLooks[band.Condition]; p.Content == figure.Counts && !slices.Contains(explained, band.Condition) {
			line, explained = line.Add("  "+string(look.glyph)+" "+string(band.Condition), look.style), append(explained, band.Condition)
		}
	}
	end := row.Right(0, ui.Text(caption.Scale, theme.Dim))
	row.Sub(0, 0, end-1, 1).Line(0, 0, line)
}

func (s sketch) drawPanel(c ui.Canvas, p *figure.Panel, style theme.Style) {
	scale, area := s.Scale(p, s.Look), c
	// Giving up the row of the bands in any case keeps a full repaint of three
	// traces at 80×24 under 2,500 bytes.
	if len(p.Bands) > 0 && c.Height > 2 || s.sparing && c.Height > 4 {
		area = c.Sub(0, 0, c.Width, c.Height-1)
	}
	drawBands(c.Row(c.Height-1), p)
	switch p.Content {
	case figure.Heat:
		drawHeat(c, p, scale)
	case figure.Ratio:
		threshold := plot.NewDots(area)
		for x := 0; x < threshold.Width; x += 2 * plot.DotsAcross {
			threshold.Set(x, int((1-s.Trigger.On/scale.Max)*float64(threshold.Height)))
		}
		threshold.Draw(theme.Dim)
		style = theme.Warn
	}
	plot.Waveform(area, p.Columns, scale, style)
	switch {
	case p.Err != nil:
		c.Line(1, c.Height/2, ui.Text(p.Err.Error(), theme.Warn))
	case p.Bounds.Empty():
		c.Line(1, (c.Height-1)/2, ui.Text("no samples at this time: n and N go to the next and the last", theme.Dim))
	}
}

func drawBands(row ui.Canvas, p *figure.Panel) {
	for _, band := range p.Bands {
		look := bandLooks[band.Condition]
		left, right := plot.Cell(p.Window, row.Width, band.Start), plot.Cell(p.Window, row.Width, band.End-1)
		row.Sub(left, 0, right-left+1, 1).Fill(look.glyph, look.style)
	}
}

// drawHeat uses shades as well as colours, so that it reads without colour.
func drawHeat(c ui.Canvas, p *figure.Panel, scale dsp.Range) {
	shades := []rune(" ·░░▒▒▓█")
	for y := range c.Height {
		for x := range c.Width {
			if shade, ok := p.Shade(scale, figure.Part(x, c.Width), figure.Part(c.Height-1-y, c.Height)); ok {
				c.Set(x, y, shades[min(int(shade*float64(len(shades))), len(shades)-1)], theme.Heat(shade))
			}
		}
		// Each label is the frequency in the middle of its row.
		if y%3 == 1 {
			hz := p.Trace.Rate.Hz() / 2 * (float64(c.Height-y) - 0.5) / float64(c.Height)
			c.Print(0, y, figure.Hertz(twoDigits(hz))+" ", theme.Plain)
		}
	}
}

func twoDigits(value float64) float64 {
	step := math.Pow(10, math.Floor(math.Log10(value))-1)
	return math.Round(value/step) * step
}

// drawLine lets a helicorder's line spill over its neighbours.
func (s sketch) drawLine(c ui.Canvas, l lane, style theme.Style) {
	const spill = 2
	c.Print(1, l.y+(l.height-1)/2, l.Window.Start.UTC().Format("15:04"), theme.Dim)
	scale := s.Scale(l.Panel, s.Look)
	beyond := spill * (scale.Max - scale.Min)
	below := c.Sub(0, 1, c.Width, c.Height-1)
	area := below.Sub(l.x, l.y-1-spill*l.height, l.width, (2*spill+1)*l.height)
	plot.Waveform(area, l.Columns, dsp.Range{Min: scale.Min - beyond, Max: scale.Max + beyond}, style)
	if l.Err != nil {
		l.plot(c).Line(0, 0, ui.Text(l.Err.Error(), theme.Warn))
	}
}

func markerStyle(warning bool) theme.Style {
	if warning {
		return theme.Bad
	}
	return theme.Mark
}

func drawMarkers(c ui.Canvas, w trace.Window, markers []figure.Marker) {
	markers = slices.DeleteFunc(markers, func(m figure.Marker) bool { return !w.Contains(m.Time) })
	for _, marker := range markers {
		style := markerStyle(marker.Warning)
		if marker.Label == "" {
			style = theme.Dim
		}
		plot.VerticalLine(c, plot.Cell(w, c.Width, marker.Time), '╎', style)
	}
	// Labels that would collide take the next row down.
	free := make([]int, c.Height)
	for _, marker := range markers {
		x := min(plot.Cell(w, c.Width, marker.Time), c.Width-ui.Width(marker.Label))
		if y := slices.IndexFunc(free, func(from int) bool { return from <= x }); y >= 0 && marker.Label != "" {
			free[y] = c.Print(x, y, marker.Label, markerStyle(marker.Warning)) + 1
		}
	}
}

// markers labels each mark on its own trace, and repeats its line on the
// station's other traces.
func markers(all []marks.Mark, notes []ui.Annotation) func(trace.ID) []figure.Marker {
	return func(id trace.ID) (found []figure.Marker) {
		for _, mark := range all {
			if mark.ID == id {
				found = append(found, figure.Marker{Time: mark.Time, Label: shortLabel(mark)})
			} else if sameStation(mark.ID, id) && mark.Amplitude == 0 {
				found = append(found, figure.Marker{Time: mark.Time})
			}
		}
		for _, note := range notes {
			if ui.Matches(note.ID, id) {
				found = append(found, figure.Marker{Time: note.Time, Label: note.Label, Warning: note.Warning})
			}
		}
		slices.SortStableFunc(found, func(a, b figure.Marker) int { return cmp.Compare(a.Time, b.Time) })
		return found
	}
}

func compareAnnotations(a, b ui.Annotation) int {
	return cmp.Or(cmp.Compare(a.Time, b.Time), strings.Compare(a.Label, b.Label))
}
