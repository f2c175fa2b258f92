package monitor_test

import (
	"context"
	"log"

	"github.com/rst-seismic/rst/tui"
	"github.com/rst-seismic/rst/tui/monitor"
)

// The workstation watches an archive that another process is recording.
func Example() {
	err := tui.Run(context.Background(), tui.Options{
		Start:   tui.StartStation,
		Station: monitor.Options{Follow: "/data/sds"},
	})
	if err != nil {
		log.Print(err)
	}
}
