// Package experiment reads, edits and checks the setup of a PDAS-100: the
// experiment listing that the recorder writes, and rst's command file, which is
// that listing below a version line.
//
// A File keeps every line as it was read, known or not. Edits return a new File
// that differs only in the lines they touch.
package experiment

import "fmt"

// Limits of a setup. The recorder's own are not published.
const (
	MaxSize     = 1 << 20 // bytes in a file
	MaxChannels = 7       // channel 0 is the auxiliary one
	MaxWindows  = 99      // primary, and again secondary
	MaxSerial   = 999999
)

const (
	externalTriggers = 8
	healthInputs     = 8
)

// Part is a kind of section. The constants are in the listing's order.
type Part uint8

// The parts of a setup.
const (
	PartStation Part = iota
	PartChannel
	PartEvents
	PartDetector
	PartPrimary
	PartSecondary
	PartHealth
)

// Section is a group of fields. Number is that of the channel or window, and
// for a detector that of its channel. Other parts occur once, as number 0.
type Section struct {
	Part   Part
	Number int
}

// String names the section for a person, as in "primary window 3".
func (s Section) String() string {
	switch s.Part {
	case PartChannel:
		return fmt.Sprintf("channel %d", s.Number)
	case PartEvents:
		return "events"
	case PartDetector:
		return fmt.Sprintf("detector %d", s.Number)
	case PartPrimary:
		return fmt.Sprintf("primary window %d", s.Number)
	case PartSecondary:
		return fmt.Sprintf("secondary window %d", s.Number)
	case PartHealth:
		return "state of health"
	}
	return "station"
}

// Key returns the key of one of the section's fields.
func (s Section) Key(label Label) Key { return Key{s, label} }

// IsWindow reports whether the section is a primary or secondary window.
func (s Section) IsWindow() bool { return s.Part == PartPrimary || s.Part == PartSecondary }

// heading returns the line that opens the section, if it has one.
func (s Section) heading() string {
	switch s.Part {
	case PartChannel:
		return fmt.Sprintf("Channel %d Parameters", s.Number)
	case PartDetector:
		return fmt.Sprintf("Detecting Channel: CH %d", s.Number)
	case PartPrimary:
		return fmt.Sprintf("Primary Window # %d", s.Number)
	case PartSecondary:
		return fmt.Sprintf("Secondary Window # %d", s.Number)
	case PartHealth:
		return healthHeading
	}
	return ""
}

// The manual's listing has no such section, so the wording is rst's.
const healthHeading = "State of Health Parameters"

func (s Section) compare(other Section) int {
	if s.Part != other.Part {
		return int(s.Part) - int(other.Part)
	}
	return s.Number - other.Number
}

// Key names one field of a setup.
type Key struct {
	Section Section
	Label   Label
}

// String names the field for a person, as in "channel 1 Preamp Gain".
func (k Key) String() string { return k.Section.String() + " " + string(k.Label) }

// Label is what the listing calls a field, without its colon or question mark.
type Label string

// The labels that programs need by name. Fields lists them all.
const (
	SecondaryCount Label = "Number Secondary Windows"
	PrimaryCount   Label = "Number Primary Windows"
	ChannelCount   Label = "Number Channels"
	SerialNumber   Label = "Serial Number"
	Drift          Label = "Drift Compensation"
	JamSetLimit    Label = "Jam Set Limit"
	MinCorrection  Label = "Minimum Correction"
	AveragingTime  Label = "Time Constant For Average Time Difference"
	Latitude       Label = "Latitude"
	Longitude      Label = "Longitude"
	Elevation      Label = "Elevation"
	Comment        Label = "Comment"

	Enabled       Label = "Enabled"
	Name          Label = "Name"
	PrimaryRate   Label = "Primary Sample Rate"
	SecondaryRate Label = "Secondary Sample Rate"
	PreampGain    Label = "Preamp Gain"
	Sensitivity   Label = "Sensor Sensitivity"

	PreEvent     Label = "Pre Event Length"
	PostEvent    Label = "Post Event Length"
	MaxEvent     Label = "Maximum Event Length"
	Votes        Label = "Number for Event"
	TriggerDelta Label = "Trigger Delta"

	STA       Label = "STA Time Constant"
	LTA       Label = "LTA Time Constant"
	BandLow   Label = "Bandpass Lower Frequency"
	BandHigh  Label = "Bandpass Upper Frequency"
	Trigger   Label = "Trigger Threshold (ratio)"
	Detrigger Label = "Detrigger Threshold (ratio)"

	StartTime       Label = "Start Time"
	Duration        Label = "Duration"
	Repetitions     Label = "Number Repetitions"
	Interval        Label = "Interval"
	CalibrationType Label = "Calibration Type"
	Frequency       Label = "Frequency"
	Amplitude       Label = "Amplitude"

	HealthInterval Label = "Reporting Interval"
)

// ChannelSwitch is the label that gives a channel a vote in the events
// section, or the calibration signal in a primary window.
func ChannelSwitch(channel int) Label { return Label(fmt.Sprintf("CH %d Enabled", channel)) }

func externalSwitch(n int) Label { return Label(fmt.Sprintf("Trigger %d Enabled", n)) }

func healthInput(n int) string { return "7" + string(rune('A'+n)) }

func healthSwitch(n int) Label { return Label(healthInput(n) + " Enabled") }
