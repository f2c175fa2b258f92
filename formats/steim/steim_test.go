package steim_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rst-seismic/rst/formats/steim"
)

var encodings = []steim.Encoding{steim.Steim1, steim.Steim2}

func frameOf(words ...uint32) []byte {
	frame := make([]byte, steim.FrameSize)
	for i, w := range words {
		binary.BigEndian.PutUint32(frame[4*i:], w)
	}
	return frame
}

func TestDecodeWordsBuiltFromTheStandard(t *testing.T) {
	for _, c := range []struct {
		encoding steim.Encoding
		frame    []byte
		want     []int32
		err      error
	}{
		{steim.Steim1, frameOf(0x01b00000, 10, 0x10007, 0x6301ff02, 0xfffc0100, 0xfeff), []int32{10, 11, 10, 12, 8, 264, 65543}, nil},
		{steim.Steim2, frameOf(0x03800000, 5, 4, 0x871f1f78, 0x40000000), []int32{5, 6, 5, 6, 5, 12, 4, 4}, nil},
		{steim.Steim2, frameOf(0x01000000, 5, 9, 0x00010101), []int32{5, 6, 7, 8}, steim.ErrStop},
		{steim.Steim2, frameOf(0x01800000, 5, 9, 0x00010101, 1), []int32{5, 6, 7, 8}, steim.ErrWord},
		{steim.Steim1, frameOf(0x01000000, 5, 9, 0x00010101), []int32{5, 6, 7, 8}, steim.ErrShort},
	} {
		got := make([]int32, len(c.want))
		if c.err != nil && !errors.Is(c.err, steim.ErrStop) {
			got = append(got, 0)
		}
		if n, err := c.encoding.Decode(got, c.frame); !errors.Is(err, c.err) || !slices.Equal(got[:n], c.want) {
			t.Errorf("got %v, %v; want %v, %v", got[:n], err, c.want, c.err)
		}
	}
}

func walk(random *rand.Rand, n, bits int) []int32 {
	samples := make([]int32, n)
	for i := 1; i < n; i++ {
		samples[i] = samples[i-1] + int32(random.Uint32())>>(31-random.IntN(bits))
	}
	return samples
}

func TestRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 2000 {
		encoding := encodings[round%2]
		rest := append(walk(random, random.IntN(900), 1+random.IntN(32)), math.MinInt32, math.MaxInt32, 0, 0)
		frames := make([]byte, steim.FrameSize*(1+random.IntN(15)))
		for previous := int32(random.Uint32()); len(rest) > 0; {
			n, size := encoding.Encode(frames, rest, previous)
			got := make([]int32, n)
			if _, err := encoding.Decode(got, frames[:size]); err != nil || n == 0 || !slices.Equal(got, rest[:n]) {
				t.Fatalf("round %d: %d samples in %d bytes: %v", round, n, size, err)
			}
			previous, rest = rest[n-1], rest[n:]
		}
	}
}

func TestQuietDataFillsEveryWord(t *testing.T) {
	for _, encoding := range encodings {
		if n, _ := encoding.Encode(make([]byte, 448), make([]int32, 999), 0); n != encoding.MaxSamples(448) {
			t.Errorf("Steim %d took %d samples, want %d", encoding, n, encoding.MaxSamples(448))
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(frameOf(0x03800000, 5, 4, 0x871f1f78, 0x40000000), uint16(8))
	f.Fuzz(func(t *testing.T, frames []byte, count uint16) {
		samples := make([]int32, count)
		for _, encoding := range encodings {
			for _, decode := range []func([]int32, []byte) (int, error){encoding.Decode, encoding.DecodeLittleEndian} {
				if n, err := decode(samples, frames); n > encoding.MaxSamples(len(frames)) || err == nil && n != len(samples) {
					t.Fatalf("%d of %d samples from %d bytes: %v", n, count, len(frames), err)
				}
			}
		}
	})
}

func BenchmarkSteim(b *testing.B) {
	samples := walk(rand.New(rand.NewPCG(5, 6)), 1<<20, 12)
	for _, encoding := range encodings {
		frames := make([]byte, 5*len(samples))
		perSample := func(b *testing.B) {
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(samples)), "ns/sample")
		}
		b.Run(fmt.Sprint("encode", encoding), func(b *testing.B) {
			for b.Loop() {
				encoding.Encode(frames, samples, 0)
			}
			perSample(b)
		})
		b.Run(fmt.Sprint("decode", encoding), func(b *testing.B) {
			encoding.Encode(frames, samples, 0)
			for b.Loop() {
				if _, err := encoding.Decode(samples, frames); err != nil {
					b.Fatal(err)
				}
			}
			perSample(b)
		})
	}
}

func Example() {
	frames := make([]byte, 7*steim.FrameSize)
	n, size := steim.Steim2.Encode(frames, []int32{100, 103, 99, -2000}, 0)
	samples := make([]int32, n)
	_, err := steim.Steim2.Decode(samples, frames[:size])
	fmt.Println(size, samples, err)
	// Output: 64 [100 103 99 -2000] <nil>
}
