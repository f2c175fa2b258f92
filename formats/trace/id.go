package trace

import (
	"fmt"
	"strings"
)

// ID names a channel by its SEED codes. Any code may be empty.
type ID struct {
	Network, Station, Location, Channel string
}

// ParseID reads NET.STA.LOC.CHA.
func ParseID(text string) (ID, error) {
	codes := strings.Split(text, ".")
	if len(codes) != 4 {
		return ID{}, fmt.Errorf("%q is not a channel id: write NET.STA.LOC.CHA, as in GR.BFO..HHZ", text)
	}
	return ID{codes[0], codes[1], codes[2], codes[3]}, nil
}

// String returns NET.STA.LOC.CHA.
func (id ID) String() string {
	return id.Network + "." + id.Station + "." + id.Location + "." + id.Channel
}

// MarshalText formats id as String does.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads what ParseID does.
func (id *ID) UnmarshalText(text []byte) (err error) {
	*id, err = ParseID(string(text))
	return err
}

// BandCode returns the first letter of a SEED channel code for a rate. SEED
// has two series from 10 Hz up, told apart by the sensor's corner period.
// Recorders do not store that, so this is always the broadband one.
func BandCode(rate Rate) byte {
	switch hz := rate.Hz(); {
	case hz >= 1000:
		return 'F'
	case hz >= 250:
		return 'C'
	case hz >= 80:
		return 'H'
	case hz >= 10:
		return 'B'
	case hz > 1:
		return 'M'
	case hz > 0.3:
		return 'L'
	case hz > 0.03:
		return 'V'
	case hz >= 0.001:
		return 'U'
	}
	return 'R'
}
