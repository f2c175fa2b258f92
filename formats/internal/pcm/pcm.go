// Package pcm converts between samples and their uncompressed bytes.
package pcm

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/rst-seismic/rst/formats/trace"
)

// BlockSamples is how many samples a reader puts in a block where the format
// has no blocks of its own.
const BlockSamples = 2048

// Type is a layout of samples.
type Type struct {
	Kind   trace.Kind
	Width  int // bytes a sample: 2, 3 or 4 for integers
	Little bool
}

// Decode replaces dst with the whole samples in raw. It never fails; the
// result lets it serve as a Channel's Decode.
func (t Type) Decode(raw []byte, dst *trace.Samples) error {
	n := len(raw) / t.Width
	if t.Kind == trace.Int {
		t.decodeInts(Ints(dst, n), raw)
		return nil
	}
	dst.Ints, dst.Floats = dst.Ints[:0], slices.Grow(dst.Floats[:0], n)[:n]
	for i := range dst.Floats {
		if t.Kind == trace.Float32 {
			dst.Floats[i] = float64(math.Float32frombits(t.order32(binary.LittleEndian.Uint32(raw[4*i:]))))
		} else {
			dst.Floats[i] = math.Float64frombits(t.order64(binary.LittleEndian.Uint64(raw[8*i:])))
		}
	}
	return nil
}

// Ints makes dst n integers long, reusing its room, and returns them.
func Ints(dst *trace.Samples, n int) []int32 {
	dst.Ints, dst.Floats = slices.Grow(dst.Ints[:0], n)[:n], dst.Floats[:0]
	return dst.Ints
}

func (t Type) decodeInts(dst []int32, raw []byte) {
	switch {
	case t.Width == 4:
		for i := range dst {
			dst[i] = int32(t.order32(binary.LittleEndian.Uint32(raw[4*i:])))
		}
	case t.Little:
		for i := range dst {
			b := raw[t.Width*i:]
			dst[i] = (int32(b[t.Width-1])<<24 | int32(b[t.Width-2])<<16 | int32(b[0])<<8) >> (32 - 8*t.Width)
		}
	default:
		for i := range dst {
			b := raw[t.Width*i:]
			dst[i] = (int32(b[0])<<24 | int32(b[1])<<16 | int32(b[t.Width-1])<<8) >> (32 - 8*t.Width)
		}
	}
}

// Append appends samples to dst. Integers are 4 bytes wide, and must come
// from integers.
func (t Type) Append(dst []byte, samples trace.Samples) []byte {
	dst = slices.Grow(dst, t.Width*samples.Len())
	switch t.Kind {
	case trace.Int:
		for _, v := range samples.Ints {
			dst = binary.LittleEndian.AppendUint32(dst, t.order32(uint32(v)))
		}
	case trace.Float32:
		for i := range samples.Len() {
			dst = binary.LittleEndian.AppendUint32(dst, t.order32(math.Float32bits(float32(samples.At(i)))))
		}
	case trace.Float64:
		for i := range samples.Len() {
			dst = binary.LittleEndian.AppendUint64(dst, t.order64(math.Float64bits(samples.At(i))))
		}
	}
	return dst
}

func (t Type) order32(v uint32) uint32 {
	if t.Little {
		return v
	}
	return bits.ReverseBytes32(v)
}

func (t Type) order64(v uint64) uint64 {
	if t.Little {
		return v
	}
	return bits.ReverseBytes64(v)
}
