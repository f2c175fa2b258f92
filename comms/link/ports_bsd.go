//go:build unix && !linux

package link

import "path/filepath"

// listDevices gives call-out devices by name alone: USB details would need cgo.
func listDevices() ([]Device, error) {
	paths, err := filepath.Glob("/dev/cu[.a]*")
	devices := make([]Device, len(paths))
	for i, path := range paths {
		devices[i].Path = path
	}
	return devices, err
}
