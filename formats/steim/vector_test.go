package steim

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Where there is no vector code, this compares the portable decoder with itself.
func TestVectorsAgreeWithThePortableDecoder(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	for i := range 50000 {
		var frame [FrameSize]byte
		_, _ = random.Read(frame[:])
		if i%1000 == 0 { // as many samples as a frame can hold
			frame = [FrameSize]byte(append([]byte{255, 255, 255, 255}, slices.Repeat([]byte{0x91}, FrameSize-4)...))
		}
		e, from, sum := Steim2-Encoding(i%2), 1+i/2%2*2, int32(random.Uint64())
		var want [frameRoom]int32
		var got [frameRoom + 8]int32
		wantN, wantLast, wantValid := decodeFrame(&want, e.layouts(), &frame, from, sum)
		n, last, valid := e.decodeFrame((*[frameRoom]int32)(got[:]), &frame, from, sum)
		if !slices.Equal(got[:n], want[:wantN]) || last != wantLast || valid != wantValid || [8]int32(got[frameRoom:]) != [8]int32{} {
			t.Fatalf("Steim %d frame %x from word %d:\ngot  %v %v %v\nwant %v %v %v", e, frame, from, got[:n], last, valid, want[:wantN], wantLast, wantValid)
		}
	}
}
