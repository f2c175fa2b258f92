package dsp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/rst-seismic/rst/formats/trace"
)

// Periodograms cuts runs into overlapping pieces and finds the power spectral
// density of each, after removing its mean and applying a Hann window. Their
// mean is Welch's spectrum, and their sequence a spectrogram.
type Periodograms struct {
	hop    int
	out    func(centre trace.Time, density []float64)
	fft    *fourier.FFT
	taper  []float64
	joiner Joiner
	held   Run

	piece, density []float64
	coefficients   []complex128
}

// NewPeriodograms takes pieces of an even length, one every hop samples. Bin k
// of a density is at k × rate / length hertz, in squared units per hertz; out
// must not keep it.
func NewPeriodograms(length, hop int, out func(centre trace.Time, density []float64)) *Periodograms {
	p := &Periodograms{
		hop: min(max(hop, 1), length), out: out, fft: fourier.NewFFT(length),
		taper: make([]float64, length), piece: make([]float64, length), density: make([]float64, length/2+1),
	}
	for i := range p.taper {
		p.taper[i] = (1 - math.Cos(2*math.Pi*float64(i)/float64(length))) / 2
	}
	return p
}

// Add takes the next run. No piece spans a gap.
func (p *Periodograms) Add(r Run) {
	if !p.joiner.Joins(r) {
		p.held = Run{r.Start, r.Rate, p.held.Values[:0]}
	}
	p.held.Values = append(p.held.Values, r.Values...)
	from, length := 0, len(p.taper)
	for ; from+length <= len(p.held.Values); from += p.hop {
		p.transform(p.held.Values[from:from+length], r.Rate.Hz())
		p.out(p.held.TimeOf(from+length/2), p.density)
	}
	p.held.Start, p.held.Values = p.held.TimeOf(from), slices.Delete(p.held.Values, 0, from)
}

func (p *Periodograms) transform(values []float64, hz float64) {
	var sum, taperPower float64
	for _, v := range values {
		sum += v
	}
	mean := sum / float64(len(values))
	for i, weight := range p.taper {
		p.piece[i] = (values[i] - mean) * weight
		taperPower += weight * weight
	}
	p.coefficients = p.fft.Coefficients(p.coefficients, p.piece)
	for k, c := range p.coefficients {
		p.density[k] = (real(c)*real(c) + imag(c)*imag(c)) / (hz * taperPower)
		if k > 0 && k < len(p.density)-1 {
			p.density[k] *= 2 // for the negative frequency
		}
	}
}
