package figure

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/rst-seismic/rst/formats/quantity"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/archive"
	"github.com/rst-seismic/rst/station/dsp"
	"github.com/rst-seismic/rst/station/sites"
)

// Look is how a figure's columns are scaled. Changing it costs no new reading.
// The zero Look fits each waveform to its panel, around its mean.
type Look struct {
	Gain     float64 // multiplies the height of waveforms; 0 means 1, and below 0 turns them over
	Common   bool    // one scale for all panels
	KeepMean bool    // zero is in the middle, not the mean
	Unit     Unit
	Sites    sites.List // its sensitivities count before a recording's own
}

// Worth returns what a count of a trace is worth at a time.
func (l Look) Worth(t *archive.Trace, at trace.Time) trace.Scale {
	scale := t.Nearest(at).Scale
	if listed := l.Sites.Scale(t.ID, at); listed.Ground != 0 {
		scale.Ground, scale.Unit = listed.Ground, listed.Unit
		if l.Unit == InGround {
			scale.Basis = listed.Basis
		}
	}
	return scale
}

// MaxGain bounds a gain, and its inverse does from below.
const MaxGain = 1e9

// ParseGain reads a scale factor.
func ParseGain(text string) (float64, error) {
	switch gain, err := strconv.ParseFloat(text, 64); {
	case err == nil && gain == 0:
		return 0, errors.New("a scale factor of 0 would leave nothing to see: 1 fits the waveform")
	case err == nil && math.Abs(gain) >= 1/MaxGain && math.Abs(gain) <= MaxGain:
		return gain, nil
	}
	return 0, fmt.Errorf("%q is not a scale factor: write a number such as 2 or 0.5", text)
}

// The decibels from the top of a spectrum or a spectrogram to its floor, at most.
const (
	spectrumDepth = 120
	heatDepth     = 60
)

// unitOf returns what a panel's counts are worth in the unit shown, and its symbol.
func (l Look) unitOf(p *Panel) (perCount float64, symbol string) {
	return l.Unit.Of(l.Worth(p.Trace, p.Window.Start.Add(p.Window.Duration()/2)))
}

// Scale returns the values at the bottom and the top of a panel.
func (f *Figure) Scale(p *Panel, look Look) dsp.Range {
	switch bounds := p.Bounds; {
	case p.Content == Ratio:
		return dsp.Range{Max: max(bounds.Max, 1.25*f.Trigger.On)}
	case bounds.Empty():
		return dsp.Range{Min: -1, Max: 1}
	case p.Content == Heat:
		return dsp.Range{Min: max(bounds.Min, bounds.Max-heatDepth), Max: bounds.Max}
	case p.Content == Power:
		for _, other := range f.Panels {
			if look.Common {
				bounds = bounds.Union(other.Bounds)
			}
		}
		return dsp.Range{Min: max(bounds.Min, bounds.Max-spectrumDepth), Max: bounds.Max}
	}
	level, reach := p.levelAndReach(look.KeepMean && f.View != Helicorder)
	if look.Common && f.View != Helicorder {
		reach = f.commonReach(p, look)
	}
	reach /= cmp.Or(look.Gain, 1)
	return dsp.Range{Min: level - reach, Max: level + reach}
}

func (p *Panel) levelAndReach(keepMean bool) (level, reach float64) {
	if !keepMean {
		level = p.Mean
	}
	return level, max(p.Bounds.Max-level, level-p.Bounds.Min, 0)
}

// commonReach compares in the unit shown, among the panels that have it.
func (f *Figure) commonReach(p *Panel, look Look) (widest float64) {
	perCount, symbol := look.unitOf(p)
	for i := range f.Panels {
		other := &f.Panels[i]
		if theirs, theirSymbol := look.unitOf(other); other.Content == Counts && theirSymbol == symbol {
			_, reach := other.levelAndReach(look.KeepMean)
			widest = max(widest, reach*math.Abs(theirs/perCount))
		}
	}
	return widest
}

// Caption is the words above a panel.
type Caption struct {
	Name, Detail string // on the left
	Scale        string // on the right
}

// Caption describes a panel.
func (f *Figure) Caption(p *Panel, look Look) Caption {
	scale := f.Scale(p, look)
	perCount, symbol := look.unitOf(p)
	caption := Caption{Name: p.Trace.ID.String(), Detail: strings.TrimSpace(Hertz(p.Trace.Rate.Hz()) + "  " + f.filterAt(p))}
	if p.Trace.Omitted > 0 {
		caption.Detail += "  " + quantity.Count(p.Trace.Omitted, "overlap") + " not drawn"
	}
	levels := fmt.Sprintf("%.0f to %.0f dB", scale.Min+decibels(perCount*perCount), scale.Max+decibels(perCount*perCount))
	switch p.Content {
	case Ratio:
		t := f.Trigger
		caption = Caption{
			Detail: fmt.Sprintf("STA/LTA %g/%g s  on %g  off %g  %s", t.STA, t.LTA, t.On, t.Off, quantity.Count(len(p.Bands), "trigger")),
			Scale:  fmt.Sprintf("0 to %.3g", scale.Max),
		}
	case Heat:
		caption = Caption{Detail: "spectrogram  0 to " + Hertz(p.Trace.Rate.Hz()/2), Scale: levels}
	case Power:
		caption.Scale = fmt.Sprintf("peak %.3g Hz  %s", p.PeakHz, levels)
	default:
		caption.Scale = waveScale((scale.Max-scale.Min)/2*perCount, symbol, look)
	}
	if p.Bounds.Empty() {
		caption.Scale = ""
	}
	return caption
}

func waveScale(reach float64, symbol string, look Look) string {
	if symbol == string(InCounts) {
		symbol = ""
	}
	text := "±" + quantity.Metric(math.Abs(reach), symbol)
	if look.Gain != 0 && look.Gain != 1 {
		text = fmt.Sprintf("×%.3g  %s", look.Gain, text)
	}
	if look.KeepMean {
		text = "mean kept  " + text
	}
	if look.Common {
		text = "common  " + text
	}
	return text
}

// filterAt names the filter as it acts at the panel's rate.
func (f *Figure) filterAt(p *Panel) string {
	if applied, err := f.Filter.For(p.Trace.Rate.Hz()); err == nil {
		return applied.String()
	}
	return f.Filter.String()
}

// Hertz writes a rate or a frequency.
func Hertz(hz float64) string { return fmt.Sprintf("%.6g Hz", hz) }

// Part returns the shares at which part i of n equal ones begins and ends.
func Part(i, n int) dsp.Range {
	return dsp.Range{Min: float64(i) / float64(n), Max: float64(i+1) / float64(n)}
}

// Shade returns how strong a spectrogram is, from 0 to 1, in a box whose sides
// are given as shares of its width and, from the bottom, of its height. It
// reports false in a gap.
func (p *Panel) Shade(scale, across, up dsp.Range) (shade float64, ok bool) {
	part := func(r dsp.Range, n int) (from, to int) {
		from = min(int(r.Min*float64(n)+1e-9), n-1)
		return from, min(max(int(r.Max*float64(n)+1e-9), from+1), n)
	}
	if len(p.Levels) == 0 {
		return 0, false
	}
	level := math.Inf(-1)
	left, right := part(across, len(p.Levels))
	for _, column := range p.Levels[left:right] {
		if column != nil {
			low, high := part(up, len(column))
			for _, bin := range column[low:high] {
				level, ok = max(level, float64(bin)), true
			}
		}
	}
	return min(max((level-scale.Min)/max(scale.Max-scale.Min, 1e-9), 0), 1), ok
}
