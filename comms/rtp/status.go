package rtp

import (
	"fmt"
	"strings"

	"github.com/rst-seismic/rst/formats/textfile"
)

// Status is what a unit has said of itself in answer to the SS requests US, AQ,
// DK and XC. The layouts have not been tried on a real recorder, and the units
// of several figures are unpublished, so each field is the unit's own text:
// trimmed, safe to print, and empty until it has answered.
type Status struct {
	Unit Unit
	Time string // of the last answer, as YYYY:DDD:HH:MM:SS

	// US
	InputVolts, BackupVolts, Temperature, ChargerVolts string

	// AQ
	AcquisitionRequested, AcquisitionActive, Events, EventInProgress string
	RAM                                                              Space

	// DK
	Disks                               [2]Space
	CurrentDisk, WrapEnabled, WrapCount string

	// XC
	SinceLock, PhaseError          string
	Lock                           string // "L" when locked
	Satellites                     string
	Latitude, Longitude, Elevation string
	GPSOn, GPSMode                 string
}

// Space is the use of a unit's memory or of one of its disks.
type Space struct{ Total, Used, Free string }

const statusCode = "SS"

type statusField struct {
	text  *string
	width int
}

func (s *Space) fields() []statusField {
	return []statusField{{&s.Total, 6}, {&s.Used, 6}, {&s.Free, 6}}
}

// fields returns what follows the kind in a response, or nil for another kind.
func (s *Status) fields(kind string) []statusField {
	fields := []statusField{{&s.Time, 18}}
	switch kind {
	case "US":
		return append(fields, []statusField{{&s.InputVolts, 4}, {&s.BackupVolts, 4}, {&s.Temperature, 6}, {&s.ChargerVolts, 4}}...)
	case "AQ":
		fields = append(fields, []statusField{{&s.AcquisitionRequested, 1}, {&s.AcquisitionActive, 1}, {&s.Events, 6}, {&s.EventInProgress, 2}}...)
		return append(fields, s.RAM.fields()...)
	case "DK":
		fields = append(append(fields, s.Disks[0].fields()...), s.Disks[1].fields()...)
		return append(fields, []statusField{{&s.CurrentDisk, 1}, {&s.WrapEnabled, 1}, {&s.WrapCount, 2}}...)
	case "XC":
		return append(fields, []statusField{
			{&s.SinceLock, 8}, {&s.PhaseError, 11}, {&s.Lock, 1}, {&s.Satellites, 2},
			{&s.Latitude, 12}, {&s.Longitude, 12}, {&s.Elevation, 6}, {&s.GPSOn, 1}, {&s.GPSMode, 1},
		}...)
	}
	return nil
}

// StatusRequests returns the payloads that ask a unit, or every unit if that
// is 0, for all that a Status holds.
func StatusRequests(unit Unit) [][]byte {
	var payloads [][]byte
	for _, kind := range []string{"US", "AQ", "DK", "XC"} {
		payloads = append(payloads, Frame{Unit: unit, Code: statusCode, Parameters: fmt.Sprintf("%-16s", kind)}.Payload())
	}
	return payloads
}

func statusKind(f Frame) string {
	if f.Code != statusCode || len(f.Parameters) < 2 {
		return ""
	}
	return f.Parameters[:2]
}

// Update takes in a payload from the unit, and reports whether it was a status
// response. Fields that the response is too short for are emptied.
func (s *Status) Update(payload []byte) bool {
	f, err := ParseFrame(payload)
	if err != nil || !f.Response {
		return false
	}
	fields := s.fields(statusKind(f))
	if fields == nil {
		return false
	}
	s.Unit = f.Unit
	rest := f.Parameters[2:]
	for _, field := range fields {
		width := min(field.width, len(rest))
		*field.text = textfile.Printable(strings.ToValidUTF8(strings.Trim(rest[:width], " \x00"), "\ufffd"))
		rest = rest[width:]
	}
	return true
}

// Answer returns the response of a unit with this status to a payload from the
// server, or nil if that is not a status request for it.
func (s *Status) Answer(payload []byte) []byte {
	f, err := ParseFrame(payload)
	if err != nil || f.Response || f.Unit != 0 && f.Unit != s.Unit {
		return nil
	}
	parameters := statusKind(f)
	fields := s.fields(parameters)
	if fields == nil {
		return nil
	}
	for _, field := range fields {
		parameters += (*field.text + strings.Repeat(" ", field.width))[:field.width]
	}
	return Frame{true, s.Unit, statusCode, parameters}.Bytes()
}
