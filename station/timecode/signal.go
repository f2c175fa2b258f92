package timecode

import (
	"math"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

// signal is a stretch of samples, held as running sums so that the mean of any
// part costs one subtraction. Positions are in seconds from the first sample.
type signal struct {
	sums []float64
	hz   float64
}

func newSignal(samples []float64, hz, polarity float64) signal {
	sums := make([]float64, len(samples)+1)
	for i, v := range samples {
		sums[i+1] = sums[i] + polarity*v
	}
	return signal{sums, hz}
}

func (s signal) length() float64 { return float64(len(s.sums)-1) / s.hz }

// area integrates up to a position. Each sample stands for the interval of
// which it is the middle.
func (s signal) area(to float64) float64 {
	at := min(max(to*s.hz+0.5, 0), float64(len(s.sums)-1))
	i := min(int(at), len(s.sums)-2)
	return s.sums[i] + (at-float64(i))*(s.sums[i+1]-s.sums[i])
}

// mean averages the same part of each of so many seconds.
func (s signal) mean(start float64, seconds int, from, to float64) float64 {
	var sum float64
	for second := range seconds {
		sum += s.area(start+float64(second)+to) - s.area(start+float64(second)+from)
	}
	return sum / ((to - from) * s.hz * float64(seconds))
}

// edge finds where between from and to the pulses begin. Whatever a pulse
// says, the 0.2 s after its edge are high and the 0.2 s before it are low, so
// stacking every second beats the noise.
func (s signal) edge(from, to float64, seconds int) float64 {
	rise := func(at float64) float64 { return s.mean(at, seconds, 0, 0.2) - s.mean(at, seconds, -0.2, 0) }
	step := 1 / s.hz
	best, highest := from, math.Inf(-1)
	for between := math.Floor(from*s.hz) + 0.5; between*step < to; between++ {
		if r := rise(between * step); r > highest {
			best, highest = between*step, r
		}
	}
	// The peak is a triangle. Its flanks place an edge that a filter has sloped.
	before, after := rise(best-step), rise(best+step)
	if fall := highest - min(before, after); fall > 0 {
		best += step * min(max((after-before)/(2*fall), -0.5), 0.5)
	}
	return best
}

// symbols reads each second's pulse.
func (s signal) symbols(start float64, seconds int) []symbol {
	high, low := s.mean(start, seconds, 0, 0.2), s.mean(start, seconds, 0.8, 1)
	symbols := make([]symbol, seconds)
	for i := range symbols {
		at := start + float64(i)
		middle, late := s.mean(at, 1, 0.2, 0.5)-(high+low)/2, s.mean(at, 1, 0.5, 0.8)-(high+low)/2
		switch {
		case late > 0 && middle+late > 0:
			symbols[i] = marker
		case middle > 0 && late <= 0:
			symbols[i] = one
		}
	}
	return symbols
}

// firstFrame reads the first minute it can, and returns where that begins.
func (s signal) firstFrame(start trace.Time) (reading Reading, position float64, ok bool) {
	seconds := int(s.length()) - 1
	if seconds < frameSeconds {
		return Reading{}, 0, false
	}
	first := s.edge(0, 1, seconds)
	if first > 1-1/s.hz {
		first-- // the pulse that the samples begin with
	}
	symbols := s.symbols(first, int(s.length()-first))
	for i := 0; i+frameSeconds <= len(symbols); i++ {
		minute, ok := readFrame(symbols[i:], start)
		if !ok {
			continue
		}
		// Second 0 is left out, since the samples may begin with its edge.
		span, second := min(len(symbols)-i, 60)-1, first+float64(i+1)
		position = s.edge(second-0.1, second+0.1, span) - 1
		recorded := start.Add(time.Duration(position * 1e9)).Add(time.Microsecond / 2).Truncate(time.Microsecond)
		return Reading{Time: recorded.Add(time.Duration(span+1) * time.Second / 2), Offset: minute.Sub(recorded)}, position, true
	}
	return Reading{}, 0, false
}
