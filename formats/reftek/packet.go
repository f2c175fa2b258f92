// Package reftek reads and writes the 1024-byte packets of REF TEK 130
// recorders.
//
// A [Reader] turns a file into blocks of samples and a [Decoder] does the same
// for packets that arrive one at a time. A [Scanner] yields the packets
// themselves, for their fields and log lines. An [Encoder] writes events.
//
// Streams and channels count from 1 everywhere in this package, as they do on
// the recorder's screens. The packets store them from 0.
package reftek

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

// PacketSize is the length of every packet.
const PacketSize = 1024

// The years that a packet's two digits stand for.
const (
	firstYear = 1988
	lastYear  = 2087
)

// Offsets in the common header, and in the extension that DT, EH and ET have.
const (
	atExperiment = 2
	atYear       = 3
	atUnit       = 4
	atTime       = 6
	atByteCount  = 12
	atSequence   = 14
	headerSize   = 16
	atEvent      = 16
	atStream     = 18
	atChannel    = 19
	atCount      = 20
	atFlags      = 22
	atFormat     = 23
	atPayload    = 24
)

// Sequence and event numbers have four digits, and wrap.
const counterModulus = 10000

// AuxiliaryStream holds the slow 16-bit channels, usually mass positions.
const AuxiliaryStream = 9

// The largest stream and channel numbers.
const (
	MaxStream  = 32
	MaxChannel = 100
)

// Type is the first two bytes of a packet.
type Type uint16

// The ten types of packet.
const (
	AD Type = 'A'<<8 | 'D' // auxiliary stream parameters
	CD Type = 'C'<<8 | 'D' // calibration parameters
	DS Type = 'D'<<8 | 'S' // data stream parameters
	DT Type = 'D'<<8 | 'T' // samples
	EH Type = 'E'<<8 | 'H' // event header
	ET Type = 'E'<<8 | 'T' // event trailer
	FD Type = 'F'<<8 | 'D' // filter description
	OM Type = 'O'<<8 | 'M' // operating mode
	SC Type = 'S'<<8 | 'C' // station and channel parameters
	SH Type = 'S'<<8 | 'H' // state-of-health log
)

// Known reports whether this is one of the ten types.
func (t Type) Known() bool {
	switch t {
	case DT, EH, ET, SH, AD, CD, DS, FD, OM, SC:
		return true
	}
	return false
}

// InEvent reports whether packets of this type belong to an event.
func (t Type) InEvent() bool { return t == DT || t == EH || t == ET }

// String returns the two letters, or four hex digits for an unknown type.
func (t Type) String() string {
	if !t.Known() {
		return fmt.Sprintf("%04X", uint16(t))
	}
	return string([]byte{byte(t >> 8), byte(t)})
}

// Unit is a recorder's id.
type Unit uint16

// ParseUnit reads the hex digits of a unit id.
func ParseUnit(text string) (Unit, error) {
	n, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(text), "0x"), 16, 16)
	if err != nil || n == 0 {
		return 0, fmt.Errorf("%q is not a unit id: write up to four hex digits, such as 9EEF", text)
	}
	return Unit(n), nil
}

// String returns four hex digits.
func (u Unit) String() string {
	const hex = "0123456789ABCDEF"
	return string([]byte{hex[u>>12], hex[u>>8&15], hex[u>>4&15], hex[u&15]})
}

// Packet is one packet as the recorder wrote it. Its methods accept any
// contents. A number whose digits are damaged reads as -1.
type Packet [PacketSize]byte

// NewPacket returns a packet with every field blank. It fails if the time is
// outside the years 1988 to 2087.
func NewPacket(kind Type, unit Unit, t trace.Time) (*Packet, error) {
	p := new(Packet)
	return p, p.reset(kind, unit, t)
}

func (p *Packet) reset(kind Type, unit Unit, t trace.Time) error {
	if !kind.Known() {
		return fmt.Errorf("%v is not a REF TEK packet type", kind)
	}
	*p = Packet{}
	binary.BigEndian.PutUint16(p[:], uint16(kind))
	p.SetUnit(unit)
	switch kind {
	case DT, FD:
	case EH, ET:
		blank(p[atPayload:])
	default:
		blank(p[headerSize:])
	}
	if kind == FD {
		blank(p[implementTime.at:])
	}
	putBCD(p[atByteCount:atSequence], usualByteCount(kind))
	return p.setTime(t)
}

// usualByteCount is what recorders write, though fields lie beyond it.
func usualByteCount(kind Type) int {
	switch kind {
	case EH, ET:
		return 416
	case SC:
		return 640
	case OM:
		return 112
	case DS:
		return 246
	case AD:
		return 56
	case CD:
		return 538
	}
	return atPayload
}

// Type returns the packet's type.
func (p *Packet) Type() Type { return Type(binary.BigEndian.Uint16(p[:])) }

// Experiment returns the experiment number.
func (p *Packet) Experiment() int { return bcd(p[atExperiment]) }

// SetExperiment sets the experiment number, modulo 100.
func (p *Packet) SetExperiment(n int) { putBCD(p[atExperiment:atYear], n) }

// Unit returns the recorder that wrote the packet.
func (p *Packet) Unit() Unit { return Unit(binary.BigEndian.Uint16(p[atUnit:])) }

// SetUnit replaces the unit id.
func (p *Packet) SetUnit(unit Unit) { binary.BigEndian.PutUint16(p[atUnit:], uint16(unit)) }

// Sequence returns the packet's number within its event or log.
func (p *Packet) Sequence() int { return p.bcd4(atSequence) }

// SetSequence sets the sequence number, modulo 10000.
func (p *Packet) SetSequence(n int) { putBCD(p[atSequence:headerSize], n) }

// Follows reports whether the packet's sequence number comes next after n.
func (p *Packet) Follows(n int) bool { return n >= 0 && p.Sequence() == (n+1)%counterModulus }

// Event returns the event number of a DT, EH or ET packet.
func (p *Packet) Event() int { return p.bcd4(atEvent) }

// SetEvent sets the event number of a DT, EH or ET packet, modulo 10000.
func (p *Packet) SetEvent(n int) { putBCD(p[atEvent:atStream], n) }

// Stream returns the stream of a DT, EH or ET packet, and 0 for the others.
func (p *Packet) Stream() int {
	if !p.Type().InEvent() {
		return 0
	}
	return fromOne(bcd(p[atStream]))
}

// Channel returns the channel of a DT packet.
func (p *Packet) Channel() int { return fromOne(bcd(p[atChannel])) }

// Len returns the number of samples in a DT packet.
func (p *Packet) Len() int { return p.bcd4(atCount) }

// Format returns the data format of a DT, EH or ET packet.
func (p *Packet) Format() Format { return Format(p[atFormat]) }

// Flags returns the flags of a DT, EH or ET packet.
func (p *Packet) Flags() Flags { return Flags(p[atFlags]) }

// SetFlags replaces the flags of a DT, EH or ET packet.
func (p *Packet) SetFlags(flags Flags) { p[atFlags] = byte(flags) }

// Time returns the header's time: that of the first sample in DT, and of the
// trigger in EH and ET. It reports false if the digits are not a time.
func (p *Packet) Time() (trace.Time, bool) {
	digits := uint64(p[atYear])<<48 | uint64(binary.BigEndian.Uint16(p[atTime:]))<<32 | uint64(binary.BigEndian.Uint32(p[atTime+2:]))
	if (digits&(digits<<1|digits<<2))&0x8888888888888888 != 0 { // a digit above 9
		return 0, false
	}
	digit := func(place int) int { return int(digits >> (4 * place) & 15) }
	year := 1900 + digit(13)*10 + digit(12)
	if year < firstYear {
		year += 100
	}
	return trace.Date(year, digit(11)*100+digit(10)*10+digit(9), digit(8)*10+digit(7), digit(6)*10+digit(5),
		digit(4)*10+digit(3), (digit(2)*100+digit(1)*10+digit(0))*1e6)
}

func (p *Packet) setTime(t trace.Time) error {
	u := t.UTC().Round(time.Millisecond)
	if u.Year() < firstYear || u.Year() > lastYear {
		return fmt.Errorf("a REF TEK packet cannot be dated %v: its years run from %d to %d", t, firstYear, lastYear)
	}
	hour, minute, second := u.Clock()
	putBCD(p[atYear:atUnit], u.Year())
	putBCD(p[atTime:atTime+2], u.YearDay()*10+hour/10)
	putBCD(p[atTime+2:atByteCount], ((hour%10*100+minute)*100+second)*1000+u.Nanosecond()/1e6)
	return nil
}

// Check reports why the header cannot place the packet: an unknown type, or an
// impossible time or stream.
func (p *Packet) Check() error {
	if !p.Type().Known() {
		return errors.New("not a REF TEK packet")
	}
	if _, ok := p.Time(); !ok {
		return fmt.Errorf("%v packet has the impossible time %X:%X", p.Type(), p[atYear:atUnit], p[atTime:atByteCount])
	}
	if stream := p.Stream(); stream < 0 || stream > MaxStream {
		return fmt.Errorf("%v packet has the impossible stream byte %02X", p.Type(), p[atStream])
	}
	return nil
}

// Flags are the bits in a DT, EH or ET packet's flag byte.
type Flags uint8

// The flags.
const (
	FirstPacket    Flags = 1 << 0 // of the event; recorders leave it unset
	LastPacket     Flags = 1 << 1 // likewise
	SecondHeader   Flags = 1 << 2 // this EH or ET describes channels 17 to 32
	CommandTrigger Flags = 1 << 4 // the ST command started the event
	Stacked        Flags = 1 << 5
	Overscaled     Flags = 1 << 6
	Calibrating    Flags = 1 << 7
)

func bcd(b byte) int {
	if b>>4 > 9 || b&15 > 9 {
		return -1
	}
	return int(b>>4)*10 + int(b&15)
}

func (p *Packet) bcd4(at int) int {
	high, low := bcd(p[at]), bcd(p[at+1])
	if high < 0 || low < 0 {
		return -1
	}
	return high*100 + low
}

func putBCD(dst []byte, n int) {
	n = max(n, 0)
	for i := len(dst) - 1; i >= 0; i, n = i-1, n/100 {
		dst[i] = byte(n/10%10<<4 | n%10)
	}
}

func fromOne(n int) int {
	if n < 0 {
		return n
	}
	return n + 1
}

func blank(dst []byte) {
	for i := range dst {
		dst[i] = ' '
	}
}
