package terminal_test

import (
	"context"
	"log"

	"github.com/rst-seismic/rst/tui"
	"github.com/rst-seismic/rst/tui/terminal"
)

// The workstation offers the saved stations and serial ports, and logs the console.
func Example() {
	err := tui.Run(context.Background(), tui.Options{
		Start: tui.StartComms,
		Comms: terminal.Options{Dir: "site", Log: "site/console.log"},
	})
	if err != nil {
		log.Print(err)
	}
}
