package srs

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

// Options supply what the data does not say. The zero value is a good default.
type Options struct {
	// Year is any year within 13 of the recording's. The clock's four digits
	// of day repeat every 27 years. Without Year, days 4600 to 6999 are taken
	// as 1980 to 1987 and the others as 2014 to 2035.
	Year int

	// Now is the present, for live data. A day within a year of it is taken to
	// be that day, unless Year is set.
	Now trace.Time

	// VoltsPerCount replaces the assumption that 4096 counts span 5 V.
	VoltsPerCount float64
}

// Band is a group of three channels with one sample rate.
type Band int

// The bands, in the order of the recorder's inputs.
const (
	Short  Band = iota // inputs 1 to 3, 40 samples a second
	Medium             // inputs 4 to 6, 4 samples a second
	Long               // inputs 7 to 9, 1 sample a second
)

// Rate returns the band's sample rate.
func (b Band) Rate() trace.Rate { return trace.NewRate([...]int64{40, 4, 1}[b], 1) }

// String returns a name such as "short period".
func (b Band) String() string { return [...]string{"short", "medium", "long"}[b] + " period" }

// delay is how long after the time stamp the band is read.
func (b Band) delay() time.Duration { return time.Duration(Long-b) * time.Millisecond }

const inputs = 9

func (o Options) channels() (channels [inputs]*trace.Channel) {
	scale := trace.Scale{
		Volts: cmp.Or(o.VoltsPerCount, 5.0/(MaxCount+1)),
		Clip:  MaxCount,
		Basis: "volts per count as given",
	}
	if o.VoltsPerCount == 0 {
		scale.Basis = "assumes that the 12-bit converter spans 0 to 5 V"
	}
	for input := range channels {
		band, component := Band(input/3), input%3
		code := fmt.Sprintf("%cH%d", trace.BandCode(band.Rate()), component+1)
		channels[input] = &trace.Channel{
			ID:       trace.ID{Network: "XX", Station: "SRS", Channel: code},
			Rate:     band.Rate(),
			Scale:    scale,
			Recorder: "SRS",
			Name:     fmt.Sprintf("%v %d", band, component+1),
			Decode: func(raw []byte, dst *trace.Samples) error {
				*dst = trace.Samples{Ints: extract(dst.Ints[:0], raw, band, component), Floats: dst.Floats[:0]}
				return nil
			},
		}
	}
	return channels
}

// extract appends one channel's samples from a run of heads, quarters and tape
// labels, of which the last may be cut short.
func extract(samples []int32, run []byte, band Band, component int) []int32 {
	for len(run) > 0 {
		size, from, to := labelSize, 0, 0
		switch run[0] {
		case markQuarter:
			size = quarterSize
			switch band {
			case Short:
				from, to = quarterShort, quarterSize
			case Medium:
				from, to = quarterMedium, quarterMark
			}
		case markSecond, markCaughtUp:
			size = headSize
			if band == Long {
				from, to = headLong, headMark
			}
		}
		for at := from; at+setSize <= min(to, len(run)); at += setSize {
			samples = append(samples, int32(binary.LittleEndian.Uint16(run[at+2*component:])))
		}
		run = run[min(size, len(run)):]
	}
	return samples
}
