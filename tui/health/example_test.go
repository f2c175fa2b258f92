package health_test

import (
	"context"
	"log"

	"github.com/rst-seismic/rst/tui"
	"github.com/rst-seismic/rst/tui/health"
)

// The workstation opens on the health of the recorders in a folder.
func Example() {
	err := tui.Run(context.Background(), tui.Options{
		Start:  tui.StartStation,
		Health: health.Options{Paths: []string{"site"}},
	})
	if err != nil {
		log.Print(err)
	}
}
