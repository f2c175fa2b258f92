// Package pdas reads and writes the files of a Teledyne Geotech PDAS-100:
// data files, status reports, file logs and state-of-health reports.
package pdas

import (
	"fmt"
	"strconv"
	"strings"
)

// FileType is what a file's name says that it holds.
type FileType uint8

// The types of file. The first four hold samples.
const (
	Primary FileType = iota + 1
	Secondary
	Calibration
	Event
	StatusReport
	StatusMessage // sent at once by a unit on a modem
	FileLog
	HealthReport
	Experiment
)

var fileTypes = [...]struct{ title, prefix, suffix string }{
	{title: "unknown file"},
	Primary:       {"primary window", "P", ""},
	Secondary:     {"secondary window", "S", ""},
	Calibration:   {"calibration", "C", ""},
	Event:         {"event", "E", ""},
	StatusReport:  {"status report", "ST", "RPT"},
	StatusMessage: {"status message", "ST", ""},
	FileLog:       {"file log", "FI", "LOG"},
	HealthReport:  {"state-of-health report", "SH", "RPT"},
	Experiment:    {"experiment file", "EX", "FIL"},
}

func (t FileType) String() string { return fileTypes[t].title }

// IsData reports whether files of this type hold samples.
func (t FileType) IsData() bool { return t >= Primary && t <= Event }

// Name is the name of a file on a recorder's disk, such as E1019001.202.
type Name struct {
	Type     FileType
	Channel  int // of a data file; 0 is AUX
	Serial   int // the last three digits of the unit's
	Sequence int // of a data file or a status message
	Day      int // of the year
}

// ParseName reads the last part of a DOS or Unix path, in either case. The dot
// may be missing, as it is in a data file's DATASET line.
func ParseName(path string) (Name, bool) {
	text := strings.ToUpper(path[strings.LastIndexAny(path, `/\:`)+1:])
	if len(text) == 12 && text[8] == '.' {
		text = text[:8] + text[9:]
	}
	if len(text) != 11 {
		return Name{}, false
	}
	for t := Primary; t <= Experiment; t++ {
		if !strings.HasPrefix(text, fileTypes[t].prefix) {
			continue
		}
		name := Name{Type: t, Serial: digits(text[2:5]), Day: digits(text[8:])}
		if t.IsData() {
			name.Channel = digits(text[1:2])
		}
		if suffix := fileTypes[t].suffix; suffix == "" {
			name.Sequence = digits(text[5:8])
		} else if text[5:8] != suffix {
			continue
		}
		if min(name.Channel, name.Serial, name.Sequence) >= 0 && name.Day >= 1 && name.Day <= 366 {
			return name, true
		}
	}
	return Name{}, false
}

// digits returns -1 unless text is a small number without a sign.
func digits(text string) int {
	n, err := strconv.ParseUint(text, 10, 30)
	if err != nil {
		return -1
	}
	return int(n)
}

// String returns the name in capitals.
func (n Name) String() string {
	prefix, middle := fileTypes[n.Type].prefix, fileTypes[n.Type].suffix
	if n.Type.IsData() {
		prefix += strconv.Itoa(n.Channel)
	}
	if middle == "" {
		middle = fmt.Sprintf("%03d", n.Sequence%1000)
	}
	return fmt.Sprintf("%s%03d%s.%03d", prefix, n.Serial%1000, middle, n.Day)
}

// Dir returns the folder in which the recorder keeps the file: CH0 to CH6,
// PDAS, or "" for the root.
func (n Name) Dir() string {
	switch {
	case n.Type.IsData():
		return fmt.Sprint("CH", n.Channel)
	case n.Type == StatusMessage:
		return ""
	}
	return "PDAS"
}
