package link

import (
	"strings"

	"go.bug.st/serial/enumerator"

	"github.com/rst-seismic/rst/formats/textfile"
)

func listDevices() ([]Device, error) {
	ports, err := enumerator.GetDetailedPortsList()
	devices := make([]Device, len(ports))
	for i, port := range ports {
		devices[i] = Device{Path: port.Name, Description: textfile.Printable(port.Product), Serial: textfile.Printable(port.SerialNumber)}
		if port.IsUSB {
			devices[i].USB = strings.ToLower(port.VID + ":" + port.PID)
		}
	}
	return devices, err
}
