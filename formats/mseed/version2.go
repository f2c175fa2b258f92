package mseed

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

const (
	fixedSize2        = 48
	minRecordSize2    = 128
	tick              = 100 * time.Microsecond
	correctionApplied = 0x02

	blocketteRate      = 100
	blocketteDataOnly  = 1000
	blocketteExtension = 1001
)

var flagBits2 = []flagBit{
	{trace.Calibration, 36, 0x01}, {trace.ClockLocked, 37, 0x20},
	{trace.Overscale, 38, 0x02}, {trace.TimeQuestionable, 38, 0x80},
}

func isQuality(b byte) bool { return b == 'D' || b == 'R' || b == 'Q' || b == 'M' }

// fields2 reads a version 2 header in its byte order.
type fields2 struct {
	data   []byte
	little bool
}

func (f fields2) u16(at int) int {
	if f.little {
		return int(binary.LittleEndian.Uint16(f.data[at:]))
	}
	return int(binary.BigEndian.Uint16(f.data[at:]))
}

func (f fields2) u32(at int) uint32 {
	if f.little {
		return binary.LittleEndian.Uint32(f.data[at:])
	}
	return binary.BigEndian.Uint32(f.data[at:])
}

func (h *header) parse2(data []byte) bool {
	for _, b := range data[:6] {
		if b != 0 && b != ' ' && (b < '0' || b > '9') {
			return false
		}
	}
	if data[7] != ' ' && data[7] != 0 {
		return false
	}
	return h.parseFields2(fields2{data, false}) || h.parseFields2(fields2{data, true})
}

func (h *header) parseFields2(f fields2) bool {
	data := f.data
	start, ok := trace.Date(f.u16(20), f.u16(22), int(data[24]), int(data[25]), int(data[26]), 0)
	if !ok || f.u16(28) > 10000 {
		return false
	}
	start = start.Add(time.Duration(f.u16(28)) * tick)
	if data[36]&correctionApplied == 0 {
		start = start.Add(time.Duration(int32(f.u32(40))) * tick)
	}
	*h = header{
		version: 2, codes: data[8:20], start: start, flags: readFlags(data, flagBits2), count: f.u16(30),
		rate: rawRate{factor: int16(f.u16(32)), multiplier: int16(f.u16(34))}, data: f.u16(44),
		encoding: Steim1, little: f.little,
	}
	if f.u16(46) >= lookahead {
		return false // most likely the wrong byte order, in which 2056 reads the same
	}
	for at, least := f.u16(46), fixedSize2; at >= least && at+8 <= min(len(data), lookahead); at, least = f.u16(at+2), at+4 {
		switch f.u16(at) {
		case blocketteRate:
			if rate := math.Float32frombits(f.u32(at + 4)); rate > 0 {
				h.rate.actual = rate
			}
		case blocketteExtension:
			h.start = h.start.Add(time.Duration(int8(data[at+5])) * time.Microsecond)
		case blocketteDataOnly:
			h.encoding, h.little = Encoding(data[at+4]), data[at+5] == 0
			if power := data[at+6]; power >= 6 && int(power) < bits.Len(MaxRecordSize) {
				h.length = 1 << power
			}
		}
	}
	// These are what is left of a header that runs into zeros.
	return h.length > 0 || h.encoding != text && (h.count > 0 || f.u16(46) > 0)
}

// rate2 returns the closest that version 2 comes to a rate.
func rate2(rate trace.Rate) rawRate {
	samples, seconds := rate.Fraction()
	switch {
	case samples == 1 && seconds > 1:
		if a, b, ok := factors(seconds); ok && b == 1 {
			return rawRate{factor: -a, multiplier: 1}
		} else if ok {
			return rawRate{factor: -a, multiplier: -b}
		}
	case seconds == 1:
		if a, b, ok := factors(samples); ok {
			return rawRate{factor: a, multiplier: b}
		}
	case max(samples, seconds) <= math.MaxInt16:
		return rawRate{factor: int16(samples), multiplier: -int16(seconds)}
	}
	hz := rate.Hz()
	nominal := func(x float64) int16 { return int16(min(math.Round(x), math.MaxInt16)) }
	if hz < 1 {
		return rawRate{factor: -nominal(1 / hz), multiplier: 1, actual: float32(hz)}
	}
	return rawRate{factor: nominal(hz), multiplier: 1, actual: float32(hz)}
}

// factors splits n into two numbers that fit the header.
func factors(n int64) (a, b int16, ok bool) {
	for divisor := int64(1); divisor <= math.MaxInt16; divisor++ {
		if n%divisor == 0 && n/divisor <= math.MaxInt16 {
			return int16(n / divisor), int16(divisor), true
		}
	}
	return 0, 0, false
}

// StoredRate returns what a rate reads back as from a version 2 record. It
// differs only for a fraction with terms above 32767.
func StoredRate(rate trace.Rate) trace.Rate { return rate2(rate).exact() }

// template2 returns the header that all of a channel's records start from.
func template2(id trace.ID, rate trace.Rate, recordSize int) ([]byte, error) {
	codes := fmt.Sprintf("%-5s%-2s%-3s%-2s", id.Station, id.Location, id.Channel, id.Network)
	if len(id.Station) > 5 || len(id.Location) > 2 || len(id.Channel) > 3 || len(id.Network) > 2 || len(codes) != 12 {
		return nil, fmt.Errorf("%s does not fit miniSEED 2, whose codes have at most 2, 5, 2 and 3 letters", id)
	}
	stored, order := rate2(rate), binary.BigEndian
	head := make([]byte, 64, 128)
	copy(head, "000000D "+codes)
	order.PutUint16(head[32:], uint16(stored.factor))
	order.PutUint16(head[34:], uint16(stored.multiplier))
	head[39] = 2
	order.PutUint16(head[46:], 48)
	order.PutUint16(head[48:], blocketteDataOnly)
	order.PutUint16(head[50:], 56)
	head[53], head[54] = 1, byte(bits.TrailingZeros(uint(recordSize)))
	order.PutUint16(head[56:], blocketteExtension)
	if stored.actual != 0 {
		head = head[:128]
		head[39]++
		order.PutUint16(head[58:], 64)
		order.PutUint16(head[64:], blocketteRate)
		order.PutUint32(head[68:], math.Float32bits(stored.actual))
	}
	order.PutUint16(head[44:], uint16(len(head)))
	return head, nil
}

// finish2 fills in what differs between the records of a channel.
func (h *header) finish2(record []byte, sequence int) {
	for i := 5; i >= 0; i-- {
		record[i], sequence = '0'+byte(sequence%10), sequence/10
	}
	micro := h.start.Add(time.Microsecond / 2).Truncate(time.Microsecond)
	ticks := micro.Add(tick / 2).Truncate(tick)
	at, order := ticks.UTC(), binary.BigEndian
	putClock(record[20:], order, at)
	order.PutUint16(record[28:], uint16(at.Nanosecond()/int(tick)))
	order.PutUint16(record[30:], uint16(h.count))
	writeFlags(record, flagBits2, h.flags)
	record[52], record[61] = byte(h.encoding), byte(micro.Sub(ticks)/time.Microsecond)
}

// putClock writes the seven bytes from year to second that both versions have.
func putClock(field []byte, order binary.ByteOrder, at time.Time) {
	order.PutUint16(field, uint16(at.Year()))
	order.PutUint16(field[2:], uint16(at.YearDay()))
	hour, minute, second := at.Clock()
	field[4], field[5], field[6] = byte(hour), byte(minute), byte(second)
}
