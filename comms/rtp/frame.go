package rtp

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
)

// Frame is a REF TEK 130 command or the response to one.
type Frame struct {
	Response   bool
	Unit       Unit   // 0 in a command for whichever unit gets it
	Code       string // two letters, such as "SS"
	Parameters string // fixed-width fields, padded with blanks
}

const (
	commandMark  = 0x84
	responseMark = 0x85
	atCode       = 10
	emptyFrame   = 20
	envelopeSize = 4
)

// Bytes returns the bare frame, which is how a unit sends a response.
func (f Frame) Bytes() []byte {
	data := []byte{commandMark, 0}
	if f.Response {
		data[0] = responseMark
	}
	data = fmt.Appendf(data, "%04X%04d%-2.2s%s%-2.2s", uint16(f.Unit), emptyFrame-atCode+len(f.Parameters), f.Code, f.Parameters, f.Code)
	return fmt.Appendf(data, "%04X\r\n", checksum(data[2:]))
}

// Payload returns the frame behind its unit and length, which is how a command
// travels to a server and on to the unit.
func (f Frame) Payload() []byte {
	frame := f.Bytes()
	envelope := binary.BigEndian.AppendUint16(nil, uint16(f.Unit))
	return append(binary.BigEndian.AppendUint16(envelope, uint16(len(frame))), frame...)
}

// ParseFrame reads what Bytes or Payload returns. Padding after it is ignored.
func ParseFrame(data []byte) (Frame, error) {
	f, err := parseBareFrame(data)
	if err != nil && len(data) > envelopeSize && startsFrame(data[envelopeSize:]) {
		return parseBareFrame(data[envelopeSize:])
	}
	return f, err
}

var errNoFrame = errors.New("not a REF TEK 130 command or response")

func startsFrame(data []byte) bool {
	return len(data) >= emptyFrame && (data[0] == commandMark || data[0] == responseMark) && data[1] == 0
}

func parseBareFrame(data []byte) (Frame, error) {
	if !startsFrame(data) {
		return Frame{}, errNoFrame
	}
	unit, unitErr := strconv.ParseUint(string(data[2:6]), 16, 16)
	length, lengthErr := strconv.ParseUint(string(data[6:atCode]), 10, 16)
	end := atCode + int(length)
	if unitErr != nil || lengthErr != nil || end < emptyFrame || end > len(data) {
		return Frame{}, errors.New("a REF TEK 130 frame has an impossible unit or length")
	}
	code := data[atCode : atCode+2]
	sum, err := strconv.ParseUint(string(data[end-6:end-2]), 16, 16)
	if err != nil || uint16(sum) != checksum(data[2:end-6]) || !bytes.Equal(code, data[end-8:end-6]) {
		return Frame{}, fmt.Errorf("a %q frame fails its check", code)
	}
	return Frame{data[0] == responseMark, Unit(unit), string(code), string(data[atCode+2 : end-8])}, nil
}

// checksum is CRC-16/MODBUS.
func checksum(data []byte) uint16 {
	sum := uint16(0xFFFF)
	for _, b := range data {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ sum&1*0xA001
		}
	}
	return sum
}
