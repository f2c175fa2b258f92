package display

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/dsp"
	"github.com/rst-seismic/rst/station/figure"
	"github.com/rst-seismic/rst/tui/internal/ui"
	"github.com/rst-seismic/rst/tui/plot"
	"github.com/rst-seismic/rst/tui/theme"
)

// frameKey stands for a figure.Request, which cannot be compared.
type frameKey struct {
	view                   figure.View
	window                 trace.Window
	filter                 dsp.Filter
	trigger                dsp.Trigger
	generation, top, lanes int
	width, height          int
}

// plotHeight is the rows above the axis and the readout.
func (p *Page) plotHeight() int { return max(p.Height-plot.AxisHeight-1, 0) }

func (p *Page) lineLength() time.Duration { return figure.LineLength(p.plotHeight() - 1) }

// lanes returns how many traces there is room for.
func (p *Page) lanes() int {
	rows := map[figure.View]int{figure.Waveform: 3, figure.Spectrum: 6, figure.Detector: 10, figure.Spectrogram: 12}[p.view]
	switch {
	case p.view == figure.Helicorder:
		return 1
	case p.view == figure.Waveform && 2*len(p.shown) <= p.plotHeight():
		return len(p.shown)
	}
	return min(max(p.plotHeight()/rows, 1), len(p.shown))
}

func (p *Page) request() figure.Request {
	lanes := p.lanes()
	p.top = max(min(p.top, p.chosen, len(p.shown)-lanes), p.chosen-lanes+1)
	r := figure.Request{
		View: p.view, Traces: p.shown[p.top : p.top+lanes], Window: p.window, Filter: p.filter, Trigger: p.trigger,
		Columns: p.Width * plot.DotsAcross, Lines: p.plotHeight() - 1,
	}
	switch p.view {
	case figure.Helicorder:
		midnight := p.cursor.Truncate(day)
		r.Window, r.Columns = trace.Window{Start: midnight, End: midnight.Add(day)}, max(p.Width-gutter, 0)*plot.DotsAcross
	case figure.Spectrum:
		r.Window = p.readingWindow()
	}
	return r
}

// figure returns the latest figure, and asks for a new one if that is out of
// date. Asking from Draw means that nothing is worked out while Display is
// hidden, or for frames that a slow line skips.
func (p *Page) figure() *figure.Figure {
	r := p.request()
	key := frameKey{r.View, r.Window, r.Filter, r.Trigger, p.generation, p.top, len(r.Traces), p.Width, p.Height}
	p.frame.want(p.shell, key, func() func(context.Context, func(float64)) *figure.Figure {
		return func(ctx context.Context, progress func(float64)) *figure.Figure {
			return p.build(ctx, r, progress)
		}
	})
	if !p.frame.ready {
		return &figure.Figure{Request: r}
	}
	if p.unplaced && p.moves == p.movesAtFit && p.frame.has(key) {
		p.placeCursor(p.frame.result)
	}
	return p.frame.result
}

// placeCursor starts it on the largest motion, which is where a user zooms first.
func (p *Page) placeCursor(f *figure.Figure) {
	p.unplaced = false
	if i := slices.IndexFunc(f.Panels, func(panel figure.Panel) bool { return panel.Trace == p.Current() }); i >= 0 && f.View == figure.Waveform {
		p.cursor = p.snapped(f.Panels[i].Loudest())
	}
}

// Draw implements ui.Page.
func (p *Page) Draw(c ui.Canvas) {
	if len(p.waiting) == 0 && len(p.snapshot.Files) == 0 {
		p.begin()
	}
	if p.Current() == nil || p.window.Empty() {
		p.drawEmpty(c)
		return
	}
	f := p.figure()
	plots := c.Sub(0, 0, c.Width, c.Height-1)
	sheet := figure.Sheet{Figure: f, Look: p.look, Markers: markers(marksIn(p.book.marks, f.Window), p.notes)}
	sketch{Sheet: sheet, chosen: p.Current(), firstColour: p.top, sparing: p.shell.Env().Slow}.draw(plots)
	p.drawCursors(plots, f)
	p.drawReadout(c.Row(c.Height-1), f)
}

func (p *Page) drawEmpty(c ui.Canvas) {
	switch {
	case len(p.waiting) > 0 && !p.waiting[0].quiet:
		c.Print(2, c.Height/3, "Reading…", theme.Dim)
	case len(p.snapshot.Files) > 0:
		ui.Guide(c, "No waveforms yet", "What is open holds reports and logs, but no samples.",
			ui.Step{Key: "o", Does: "read them"}, ui.Step{Key: "O", Does: "open a file, a folder, a card or a ZIP"})
	case len(p.followed) > 0:
		ui.Guide(c, "Waiting for recordings", "Whatever arrives in "+strings.Join(p.followed, ", ")+" appears here.",
			ui.Step{Key: "o", Does: "open something else"})
	default:
		ui.Guide(c, "No recording is open", "Display reads PDAS-100, REF TEK 130, SRS, miniSEED, SAC and CSS 3.0. Files fetched in Comms appear here as they arrive.",
			ui.Step{Key: "o", Does: "open a file, a folder, a card or a ZIP"}, ui.Step{Key: "2", Does: "fetch files from a recorder"})
	}
}

func (p *Page) drawCursors(c ui.Canvas, f *figure.Figure) {
	lanes := layOut(f, c.Width, c.Height)
	if f.View == figure.Spectrum {
		p.hertzCell = min(p.hertzCell, max(c.Width-1, 0))
		for _, l := range lanes {
			p.drawLine(l.plot(c), p.hertzCell, '│')
		}
		c.Set(p.hertzCell, c.Height-plot.AxisHeight, '▲', theme.Cursor)
		return
	}
	if p.drag != nil && p.drag.to != p.drag.from {
		p.drawCursor(c, lanes, p.drag.from, '┊', '△')
		p.drawCursor(c, lanes, p.drag.to, '┊', '△')
	}
	if p.measuring.kind != none {
		p.drawCursor(c, lanes, p.measuring.anchor, '┊', '△')
	}
	p.drawCursor(c, lanes, p.cursor, '│', '▲')
}

func (p *Page) drawCursor(c ui.Canvas, lanes []lane, at trace.Time, line, pointer rune) {
	for _, l := range lanes {
		if !l.Window.Contains(at) {
			continue
		}
		x := plot.Cell(l.Window, l.width, at)
		c.Set(l.x+x, c.Height-plot.AxisHeight, pointer, theme.Cursor)
		if l.x == gutter {
			c.Set(l.x+x, l.y, line, theme.Cursor)
		} else {
			p.drawLine(l.plot(c), x, line)
		}
	}
}

// drawLine leaves the line out on a slow link, where each row of it costs as
// much as the whole pointer on the axis.
func (p *Page) drawLine(c ui.Canvas, x int, glyph rune) {
	if !p.shell.Env().Slow {
		plot.VerticalLine(c, x, glyph, theme.Cursor)
	}
}
