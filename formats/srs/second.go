// Package srs reads and writes the data of the Seismometer Recording System:
// the stream of one-second frames that its digitiser sends, and the tape blocks
// that hold ten of them.
package srs

import (
	"encoding/binary"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

// SecondSize is the length of one second of the stream, in bytes.
const SecondSize = headSize + quarters*quarterSize

// A second is a head and four quarters. The head is a flag, the time, the
// long-period samples and a mark. A quarter is a mark, a time byte, the
// medium-period samples, a mark and ten sets of short-period samples.
const (
	setSize = 6 // one sample from each of three channels

	headTime = 1
	headLong = 8
	headMark = 14
	headSize = 15

	quarterTime   = 1
	quarterMedium = 2
	quarterMark   = 8
	quarterShort  = 9
	quarterSize   = quarterShort + 10*setSize

	quarters    = 4
	quarterSpan = time.Second / quarters

	markQuarter  = 0xAA
	markSecond   = 0xBB
	markCaughtUp = 0xCC
)

// The range of the 12-bit converter.
const (
	ZeroCount = 2048 // a quiet seismometer
	MaxCount  = 4095
)

// Second is one frame. The last index of each array is the component.
type Second struct {
	Time   trace.Time // of the long-period samples; stored to 0.1 ms
	Long   [3]uint16
	Medium [4][3]uint16
	Short  [40][3]uint16
}

// Append appends the second as the stream carries it.
func (s *Second) Append(stream []byte) []byte {
	stream = appendTime(append(stream, markCaughtUp), s.Time)
	stream = append(appendSet(stream, s.Long), markSecond)
	for q, medium := range s.Medium {
		stream = append(stream, markQuarter, timeByte(s.Time.Add(time.Duration(q)*quarterSpan)))
		stream = append(appendSet(stream, medium), markQuarter)
		for _, short := range s.Short[10*q:][:10] {
			stream = appendSet(stream, short)
		}
	}
	return stream
}

func appendSet(stream []byte, set [3]uint16) []byte {
	for _, sample := range set {
		stream = binary.LittleEndian.AppendUint16(stream, sample)
	}
	return stream
}

// headPattern is how many bytes isHead looks at.
const headPattern = headSize + quarterShort

// isHead reports whether b starts with a head and the marks of its first
// quarter. One flag proves nothing, since samples hold the same bytes.
func isHead(b []byte) bool {
	if len(b) < headPattern || b[0] != markCaughtUp && b[0] != markSecond ||
		b[headMark] != markSecond || !isQuarter(b[headSize:]) {
		return false
	}
	_, ok := parseStamp(b[headTime:])
	return ok
}

func isQuarter(b []byte) bool {
	return len(b) >= quarterShort && b[0] == markQuarter && b[quarterMark] == markQuarter
}

// isSecond reports whether b starts with every mark of a second.
func isSecond(b []byte) bool {
	if len(b) < SecondSize || !isHead(b) {
		return false
	}
	for at := headSize; at < SecondSize; at += quarterSize {
		if !isQuarter(b[at:]) {
			return false
		}
	}
	return true
}

// Sniff reports whether the first bytes of a file are an SRS stream or tape
// image. Given a kilobyte or more, it also knows one that starts with damage.
func Sniff(start []byte) bool {
	if _, ok := leadIn(start); ok {
		return true
	}
	for at := range start {
		if isSecond(start[at:]) {
			return true
		}
	}
	return false
}
