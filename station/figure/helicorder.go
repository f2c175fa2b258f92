package figure

import (
	"slices"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/dsp"
)

const day = 24 * time.Hour

// LineLength returns the time across a helicorder that has room for so many lines.
func LineLength(lines int) time.Duration {
	for _, minutes := range []time.Duration{10, 15, 20, 30, 40, 60, 90, 120, 180, 240, 360, 720} {
		if int(day/(minutes*time.Minute)) <= lines {
			return minutes * time.Minute
		}
	}
	return day
}

func (f *Figure) layOutLines() {
	if len(f.Traces) == 0 {
		return
	}
	midnight, length := f.Window.Start.Truncate(day), LineLength(f.Lines)
	f.Window = trace.Window{Start: midnight, End: midnight.Add(day)}
	for start := midnight; start < f.Window.End; start = start.Add(length) {
		f.Panels = append(f.Panels, Panel{Trace: f.Traces[0], Window: trace.Window{Start: start, End: start.Add(length)}})
	}
}

// shareTypicalSize gives every line the bounds at which the usual column fills
// a third of it. An event then spills over its neighbours, as on paper.
func (f *Figure) shareTypicalSize() {
	var sizes []float64
	for _, p := range f.Panels {
		for _, column := range p.Columns {
			if column.Max > column.Min {
				sizes = append(sizes, column.Max-column.Min)
			}
		}
	}
	if len(sizes) == 0 {
		return
	}
	slices.Sort(sizes)
	reach := 1.5 * sizes[len(sizes)/2]
	for i := range f.Panels {
		p := &f.Panels[i]
		p.Bounds = dsp.Range{Min: p.Mean - reach, Max: p.Mean + reach}
	}
}
