// Package rtp speaks the REF TEK protocol, in which recorders send their
// packets to a server over UDP. It is unrelated to RFC 3550.
//
// A [Server] receives from many units and a [Sender] plays one unit. Payloads
// arrive once and in order over a network that loses, repeats and reorders
// datagrams. [Frame] and [Status] are the commands that travel the other way,
// and their answers.
package rtp

import (
	"encoding/binary"
	"fmt"
	"net/netip"
)

// MaxPayload is the most that one datagram carries.
const MaxPayload = 1024

// Unit is a recorder's id. The short header holds 16 bits of it. No unit is 0.
type Unit uint32

// String returns at least four hex digits.
func (u Unit) String() string { return fmt.Sprintf("%04X", uint32(u)) }

// Packet is one payload from a unit. Its receiver may keep it.
type Packet struct {
	Unit    Unit
	Payload []byte

	// Descriptor and Streams are the packet-type bit and the stream mask of a
	// long header, and otherwise 0.
	Descriptor uint32
	Streams    uint16

	// MaybeRepeat marks the first packets after a link has resumed. An earlier
	// run of the server may have stored them without the unit hearing of it.
	MaybeRepeat bool
}

type code uint8

const (
	codeData      code = 0x00
	codeDataAck   code = 0x01
	codeSync      code = 0x04
	codeSyncAck   code = 0x05
	codeUSync     code = 0x06
	codeUSyncAck  code = 0x07
	codeDiscovery code = 0x08
	codeServerAck code = 0x09
	codeServerNak code = 0x0B
)

// form is one of the two headers. Its value is the bit that marks it in a code.
type form uint8

const (
	short form = 0
	long  form = 0x80
)

const (
	protocolID   = 0x4023
	endpointSize = 6
	maxWindow    = 64
	maxDatagram  = 20 + MaxPayload
)

func (f form) headerSize() int {
	if f == long {
		return 20
	}
	return 8
}

func (f form) window() int {
	if f == long {
		return maxWindow
	}
	return 16
}

// distance returns how far one sequence number is ahead of another. It is
// negative for one that is behind.
func (f form) distance(from, to uint16) int {
	if f == long {
		return int(int16(to-from-1)) + 1
	}
	return int(int8(to-from-1)) + 1
}

type datagram struct {
	Packet
	form     form
	code     code
	sequence uint16
}

// parseDatagram reports false for a malformed one. The payload aliases data.
func parseDatagram(data []byte) (datagram, bool) {
	be := binary.BigEndian
	if len(data) < short.headerSize() || be.Uint16(data) != protocolID || int(be.Uint16(data[6:])) != len(data) {
		return datagram{}, false
	}
	d := datagram{form: form(data[2]) & long, code: code(data[2] &^ byte(long))}
	switch {
	case d.form == short:
		d.sequence, d.Unit = uint16(data[3]), Unit(be.Uint16(data[4:]))
	case len(data) < long.headerSize():
		return datagram{}, false
	default:
		d.Streams, d.sequence = be.Uint16(data[8:]), be.Uint16(data[10:])
		d.Descriptor, d.Unit = be.Uint32(data[12:]), Unit(be.Uint32(data[16:]))
	}
	d.Payload = data[d.form.headerSize():]
	switch d.code {
	case codeData, codeDataAck, codeSync, codeSyncAck, codeUSync, codeUSyncAck:
		return d, d.Unit != 0 && len(d.Payload) <= MaxPayload
	case codeDiscovery, codeServerAck, codeServerNak:
		return d, d.Unit != 0 && len(d.Payload) >= endpointSize && len(d.Payload) <= MaxPayload
	}
	return datagram{}, false
}

func (d datagram) appendTo(data []byte) []byte {
	be := binary.BigEndian
	data = append(be.AppendUint16(data, protocolID), byte(d.code)|byte(d.form), 0)
	if d.form == short {
		data[len(data)-1] = byte(d.sequence)
	}
	data = be.AppendUint16(data, uint16(d.Unit))
	data = be.AppendUint16(data, uint16(d.form.headerSize()+len(d.Payload)))
	if d.form == long {
		data = be.AppendUint16(be.AppendUint16(data, d.Streams), d.sequence)
		data = be.AppendUint32(be.AppendUint32(data, d.Descriptor), uint32(d.Unit))
	}
	return append(data, d.Payload...)
}

// endpoint reads the payload of a discovery datagram.
func (d datagram) endpoint() netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte(d.Payload)), binary.BigEndian.Uint16(d.Payload[4:]))
}

// endpointPayload has no room for IPv6. Servers accept any address but 0.0.0.0.
func endpointPayload(endpoint netip.AddrPort) []byte {
	address := [4]byte{127, 0, 0, 1}
	if ip := endpoint.Addr().Unmap(); ip.Is4() && !ip.IsUnspecified() {
		address = ip.As4()
	}
	return binary.BigEndian.AppendUint16(address[:], endpoint.Port())
}
