package link

import (
	"cmp"
	"slices"
)

// Device is a serial port of this computer.
type Device struct {
	Path        string `json:"path"`
	StablePath  string `json:"stable_path,omitempty"` // stays the same when a USB adapter is plugged in again
	Description string `json:"description,omitempty"` // the USB maker and product
	USB         string `json:"usb,omitempty"`         // vendor and product numbers, as in "0403:6001"
	Serial      string `json:"serial,omitempty"`
}

// Devices lists the serial ports, USB adapters first. It opens none of them,
// since that would raise DTR.
func Devices() ([]Device, error) {
	devices, err := listDevices()
	builtIn := func(d Device) int {
		if d.USB == "" {
			return 1
		}
		return 0
	}
	slices.SortFunc(devices, func(a, b Device) int {
		return cmp.Or(builtIn(a)-builtIn(b), len(a.Path)-len(b.Path), cmp.Compare(a.Path, b.Path))
	})
	return devices, err
}
