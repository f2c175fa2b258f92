package analysis_test

import (
	"context"
	"log"

	"github.com/rst-seismic/rst/tui"
	"github.com/rst-seismic/rst/tui/analysis"
	"github.com/rst-seismic/rst/tui/display"
)

// The workstation opens on a bulletin, with recordings for its events to jump to.
func Example() {
	err := tui.Run(context.Background(), tui.Options{
		Start:    tui.StartDisplay,
		Display:  display.Options{Paths: []string{"archive"}},
		Analysis: analysis.Options{Bulletin: "week.ims"},
	})
	if err != nil {
		log.Print(err)
	}
}
