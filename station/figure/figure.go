// Package figure works out what a plot of some traces shows, column by column,
// and writes it as a picture. Display draws the same figures in braille.
package figure

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/archive"
	"github.com/rst-seismic/rst/station/dsp"
)

// View is a way to look at traces.
type View string

// The views.
const (
	Waveform    View = "waveform"
	Detector    View = "stalta"      // each waveform above its STA/LTA ratio
	Spectrum    View = "spectrum"    // power against frequency
	Spectrogram View = "spectrogram" // each waveform above its changing spectrum
	Helicorder  View = "helicorder"  // the first trace, wrapped into lines
)

// Views lists them all.
func Views() []View { return []View{Waveform, Detector, Spectrum, Spectrogram, Helicorder} }

// ParseView reads the name of a view.
func ParseView(name string) (View, error) {
	for _, view := range Views() {
		if strings.EqualFold(name, string(view)) {
			return view, nil
		}
	}
	return "", fmt.Errorf("%q is not a view: choose waveform, stalta, spectrum, spectrogram or helicorder", name)
}

// Request is all that a figure's columns depend on.
type Request struct {
	View    View
	Traces  []*archive.Trace
	Window  trace.Window // a helicorder shows the day in which it starts
	Filter  dsp.Filter
	Trigger dsp.Trigger // for Detector
	Columns int
	Lines   int // the most that a helicorder has room for
}

// Figure is panels, one above another, that share a horizontal axis.
type Figure struct {
	Request
	Panels []Panel
	Hertz  dsp.Range // what a spectrum's logarithmic axis spans
}

// Content is what a panel's columns hold.
type Content int

// The contents of a panel.
const (
	Counts Content = iota // a waveform
	Ratio                 // STA/LTA
	Power                 // decibels above one count² per hertz
	Heat                  // nothing: see Panel.Levels
)

// Panel is one plot.
type Panel struct {
	Content Content
	Trace   *archive.Trace
	Window  trace.Window
	Columns []dsp.Range
	Bounds  dsp.Range // of the columns, or of Levels
	Mean    float64
	PeakHz  float64     // of a spectrum
	Levels  [][]float32 // of a spectrogram: decibels by column, from 0 Hz up to Nyquist; nil in a gap
	Bands   []Band
	Err     error // why the panel is empty or incomplete
}

// Build works out a figure. progress, if set, is given the share that is done,
// from several goroutines. If ctx ends, the panels say so in Err.
func Build(ctx context.Context, request Request, progress func(float64)) *Figure {
	f := &Figure{Request: request}
	f.layOut()
	meter := newMeter(len(f.Panels), progress)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range f.Panels {
		group.Go(func() error {
			p := &f.Panels[i]
			p.Bounds = dsp.NoRange()
			p.Err = f.fill(ctx, p, func(at trace.Time) { meter.set(i, p.Position(at)) })
			meter.set(i, 1)
			return nil
		})
	}
	_ = group.Wait()
	if f.View == Helicorder {
		f.shareTypicalSize()
	}
	return f
}

// Err returns why the figure has nothing to show, if every panel failed.
func (f *Figure) Err() error {
	if len(f.Panels) == 0 || slices.ContainsFunc(f.Panels, func(p Panel) bool { return p.Err == nil }) {
		return nil
	}
	return f.Panels[0].Err
}

func (f *Figure) layOut() {
	if f.View == Helicorder {
		f.layOutLines()
		return
	}
	contents := map[View][]Content{Detector: {Counts, Ratio}, Spectrum: {Power}, Spectrogram: {Counts, Heat}}[f.View]
	if contents == nil {
		contents = []Content{Counts}
	}
	f.Hertz = dsp.NoRange()
	for _, t := range f.Traces {
		for _, content := range contents {
			f.Panels = append(f.Panels, Panel{Content: content, Trace: t, Window: f.Window})
		}
		if f.View == Spectrum {
			f.Hertz.Include(t.Rate.Hz() / 2)
			f.Hertz.Include(t.Rate.Hz() / float64(spectrumLength(t, f.Window)))
		}
	}
}

func (f *Figure) fill(ctx context.Context, p *Panel, done func(trace.Time)) error {
	switch p.Content {
	case Ratio:
		return f.fillRatio(ctx, p, done)
	case Power:
		return f.fillSpectrum(ctx, p, done)
	case Heat:
		return f.fillSpectrogram(ctx, p, done)
	}
	envelope, err := p.Trace.Envelope(ctx, p.Window, f.Columns, f.Filter, done)
	p.Columns, p.Bounds, p.Mean = envelope.Columns, envelope.Range(), envelope.Mean()
	p.findBands(f.Filter.IsZero())
	return err
}

// Position returns where a time lies in the panel, from 0 at its left edge to
// 1 at its right.
func (p *Panel) Position(t trace.Time) float64 {
	return float64(t.Sub(p.Window.Start)) / float64(max(p.Window.Duration(), 1))
}

// Loudest returns the time of the column that strays furthest from the mean,
// leaving out the edges.
func (p *Panel) Loudest() trace.Time {
	loudest, reach := len(p.Columns)/2, 0.0
	for x, edge := len(p.Columns)/20, len(p.Columns)/20; x < len(p.Columns)-edge; x++ {
		if size := max(p.Columns[x].Max-p.Mean, p.Mean-p.Columns[x].Min); size > reach {
			loudest, reach = x, size
		}
	}
	return (p.columnTime(loudest) / 2) + (p.columnTime(loudest+1) / 2)
}

func (p *Panel) columnTime(column int) trace.Time {
	return p.Window.Start.Add(time.Duration(float64(column) / float64(max(len(p.Columns), 1)) * float64(p.Window.Duration())))
}
