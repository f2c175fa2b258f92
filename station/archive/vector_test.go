package archive

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rst-seismic/rst/station/dsp"
)

func TestSummariesAreExactAtEveryLengthAndMagnitude(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for length := 1; length <= leafSamples; length++ {
		values, sum := make([]int32, length), 0.0
		for i := range values {
			values[i] = int32(random.Uint32()) >> (length % 32)
			sum += float64(values[i])
		}
		b := builder{bounds: dsp.NoRange()}
		b.addInts(values)
		if want := (dsp.Range{Min: float64(slices.Min(values)), Max: float64(slices.Max(values))}); b.bounds != want || b.sum != sum {
			t.Fatalf("%d values: %v and %v, want %v and %v", length, b.bounds, b.sum, want, sum)
		}
	}
}
