package setup_test

import (
	"context"
	"log"

	"github.com/rst-seismic/rst/tui"
	"github.com/rst-seismic/rst/tui/setup"
)

// The workstation opens on the setup that an experiment file records.
func Example() {
	err := tui.Run(context.Background(), tui.Options{
		Start: tui.StartSetup,
		Setup: setup.Options{Path: "site/EX019FIL.200", Dir: "site"},
	})
	if err != nil {
		log.Print(err)
	}
}
