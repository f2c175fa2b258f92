// Package timecode reads an IRIG-H time code from a recorded channel and works
// out how far the recorder's clock was from it.
package timecode

import (
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

// symbol is what one second's pulse says, by its length.
type symbol int

const (
	zero symbol = iota
	one
	marker
)

func (s symbol) length() time.Duration { return time.Duration(200+300*s) * time.Millisecond }

// frameSeconds is how much of a minute it takes to read the time.
const frameSeconds = 43

func isMarker(second int) bool { return second == 0 || second%10 == 9 }

// digits says where the BCD digits stand, least significant bit first.
var digits = [...]struct{ field, weight, second, bits int }{
	{0, 1, 10, 4}, {0, 10, 15, 3}, // minute
	{1, 1, 20, 4}, {1, 10, 25, 2}, // hour
	{2, 1, 30, 4}, {2, 10, 35, 4}, {2, 100, 40, 2}, // day of year
}

// Level reports whether an IRIG-H signal is high at t. It is for simulators.
func Level(t trace.Time) bool {
	utc := t.UTC()
	second, fields, pulse := utc.Second(), [...]int{utc.Minute(), utc.Hour(), utc.YearDay()}, zero
	if isMarker(second) {
		pulse = marker
	}
	for _, digit := range digits {
		if bit := second - digit.second; bit >= 0 && bit < digit.bits {
			pulse = symbol(fields[digit.field] / digit.weight % 10 >> bit & 1)
		}
	}
	return time.Duration(utc.Nanosecond()) < pulse.length()
}

// readFrame returns the minute that the symbols spell. The code has no year, so
// it takes the one that lies closest to near.
func readFrame(symbols []symbol, near trace.Time) (minute trace.Time, found bool) {
	for second, s := range symbols[:frameSeconds] {
		if (s == marker) != isMarker(second) {
			return 0, false
		}
	}
	var fields [3]int
	for _, digit := range digits {
		value := 0
		for bit, s := range symbols[digit.second:][:digit.bits] {
			value |= int(s) << bit
		}
		if value > 9 {
			return 0, false
		}
		fields[digit.field] += value * digit.weight
	}
	for year := near.UTC().Year() - 1; year <= near.UTC().Year()+1; year++ {
		t, ok := trace.Date(year, fields[2], fields[1], fields[0], 0, 0)
		if ok && (!found || t.Sub(near).Abs() < minute.Sub(near).Abs()) {
			minute, found = t, true
		}
	}
	return minute, found
}
