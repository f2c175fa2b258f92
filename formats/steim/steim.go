// Package steim packs and unpacks the Steim 1 and Steim 2 frames of miniSEED
// and of REF TEK's formats C0 to C3. Nothing in it allocates.
//
// A frame is sixteen 32-bit words. The first holds a two-bit code for each
// word, and the others hold differences between samples. The second and third
// words of a record's first frame are its first and last samples.
package steim

import "errors"

// Encoding is one of the two compressions.
type Encoding uint8

// The encodings.
const (
	Steim1 Encoding = 1
	Steim2 Encoding = 2
)

// FrameSize is the length of a frame in bytes.
const FrameSize = 64

const (
	frameWords = 16
	maxFields  = 7 // differences in a word
	firstData  = 3 // the word at which a record's differences begin
)

// What Decode finds wrong with damaged frames.
var (
	ErrShort = errors.New("the Steim frames hold fewer samples than the header counts")
	ErrWord  = errors.New("a Steim word has an impossible code")
	ErrStop  = errors.New("the last sample differs from the Steim stop value")
)

// MaxSamples returns the most samples that size bytes of frames can hold.
// Check a header's count against it before making room for the samples.
func (e Encoding) MaxSamples(size int) int {
	words := max(size/FrameSize*(frameWords-1)-2, 0)
	if e == Steim1 {
		return 4 * words
	}
	return maxFields * words
}

// layout says how a word is divided.
type layout struct {
	align int32 // multiplies the word to put its first field at the top
	count int32
	step  int64 // 1 << the width of a field
}

const invalid = maxFields + 1

func fields(count, width int) layout {
	return layout{1 << (32 - count*width), int32(count), 1 << width}
}

// Layouts are indexed by a word's code, followed by its own top two bits.
var (
	steim1Layouts = [16]layout{
		4: fields(4, 8), fields(4, 8), fields(4, 8), fields(4, 8),
		fields(2, 16), fields(2, 16), fields(2, 16), fields(2, 16),
		fields(1, 32), fields(1, 32), fields(1, 32), fields(1, 32),
	}
	steim2Layouts = [16]layout{
		4: fields(4, 8), fields(4, 8), fields(4, 8), fields(4, 8),
		{count: invalid}, fields(1, 30), fields(2, 15), fields(3, 10),
		fields(5, 6), fields(6, 5), fields(7, 4), {count: invalid},
	}
)

func (e Encoding) layouts() *[16]layout {
	if e == Steim1 {
		return &steim1Layouts
	}
	return &steim2Layouts
}
