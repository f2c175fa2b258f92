package figure

import (
	"math"
	"strconv"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/dsp"
)

// Tick is a labelled position on the axis, from 0 to 1.
type Tick struct {
	Position float64
	Label    string
}

// Ticks returns about limit ticks at most.
func (f *Figure) Ticks(limit int) (ticks []Tick) {
	switch {
	case len(f.Panels) == 0:
		return nil
	case f.View == Spectrum:
		return f.hertzTicks(limit)
	case f.View == Helicorder:
		line := Panel{Window: trace.Window{End: trace.Time(f.Panels[0].Window.Duration())}}
		for _, tick := range dsp.TimeTicks(line.Window, min(limit, 10)) {
			ticks = append(ticks, Tick{line.Position(tick.Time), "+" + strconv.Itoa(int(time.Duration(tick.Time).Minutes())) + " min"})
		}
		return ticks
	}
	for _, tick := range dsp.TimeTicks(f.Window, limit) {
		ticks = append(ticks, Tick{f.Panels[0].Position(tick.Time), tick.Label})
	}
	return ticks
}

func (f *Figure) hertzTicks(limit int) (ticks []Tick) {
	decades := math.Log10(f.Hertz.Max / f.Hertz.Min)
	steps := []float64{1, 2, 5}
	if decades*3 > float64(limit)+1 {
		steps = steps[:1]
	}
	for power := math.Floor(math.Log10(f.Hertz.Min)); power <= math.Log10(f.Hertz.Max); power++ {
		for _, step := range steps {
			hz := step * math.Pow(10, power)
			if position := math.Log10(hz/f.Hertz.Min) / decades; position >= 0 && position < 1 {
				ticks = append(ticks, Tick{position, strconv.FormatFloat(hz, 'g', 5, 64) + " Hz"})
			}
		}
	}
	return ticks
}
