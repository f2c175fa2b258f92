package settings_test

import (
	"fmt"

	"github.com/rst-seismic/rst/station/settings"
)

func ExampleResolve() {
	station, err := settings.Resolve(settings.DefaultPath(), "/dev/ttyUSB0")
	fmt.Println(station.Label(), station.Settings, err)
	// Output: /dev/ttyUSB0 9600 8N1 <nil>
}
