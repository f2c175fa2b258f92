package tui_test

import (
	"context"
	"log"

	"github.com/rst-seismic/rst/tui"
	"github.com/rst-seismic/rst/tui/display"
	"github.com/rst-seismic/rst/tui/monitor"
	"github.com/rst-seismic/rst/tui/setup"
	"github.com/rst-seismic/rst/tui/terminal"
)

// Each mode's package is used through its Options. This needs a terminal.
func ExampleRun() {
	err := tui.Run(context.Background(), tui.Options{
		Start:   tui.StartDisplay,
		Setup:   setup.Options{Dir: "site"},
		Comms:   terminal.Options{Dir: "site"},
		Display: display.Options{Paths: []string{"site"}, Marks: "site.marks"},
		Station: monitor.Options{Demo: true},
	})
	if err != nil {
		log.Fatal(err)
	}
}
