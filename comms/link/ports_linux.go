package link

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rst-seismic/rst/formats/textfile"
)

func listDevices() ([]Device, error) { return scanDevices("/sys", "/dev") }

func scanDevices(sys, dev string) ([]Device, error) {
	class := filepath.Join(sys, "class", "tty")
	entries, err := os.ReadDir(class)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	stable := stablePaths(dev)
	var devices []Device
	for _, entry := range entries {
		name := entry.Name()
		hardware, err := filepath.EvalSymlinks(filepath.Join(class, name, "device"))
		virtual := err != nil && !strings.HasPrefix(name, "rfcomm")
		// Type 0 is a slot that the kernel keeps for a UART that is not there.
		if virtual || attribute(filepath.Join(class, name), "type") == "0" {
			continue
		}
		device := Device{Path: filepath.Join(dev, name), StablePath: stable[name]}
		if _, err := os.Stat(device.Path); err == nil {
			describe(&device, hardware)
			devices = append(devices, device)
		}
	}
	return devices, nil
}

func stablePaths(dev string) map[string]string {
	stable := map[string]string{}
	links, _ := filepath.Glob(filepath.Join(dev, "serial", "by-id", "*"))
	for _, path := range links {
		if target, err := os.Readlink(path); err == nil {
			stable[filepath.Base(target)] = path
		}
	}
	return stable
}

// describe names a port after the USB device above it, if there is one.
func describe(device *Device, hardware string) {
	if hardware == "" {
		return
	}
	for dir := hardware; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if vendor := attribute(dir, "idVendor"); vendor != "" {
			device.USB = vendor + ":" + attribute(dir, "idProduct")
			device.Serial = attribute(dir, "serial")
			device.Description = strings.TrimSpace(attribute(dir, "manufacturer") + " " + attribute(dir, "product"))
			return
		}
	}
	device.Description = "built-in port"
}

func attribute(dir, name string) string {
	data, _ := os.ReadFile(filepath.Join(dir, name)) // most devices lack most attributes
	return textfile.Printable(strings.TrimSpace(string(data)))
}
