package tape_test

import (
	"context"
	"log"

	"github.com/rst-seismic/rst/tui"
	"github.com/rst-seismic/rst/tui/display"
)

// The tape words come with Display: they are typed at its : prompt.
func Example() {
	err := tui.Run(context.Background(), tui.Options{
		Start:   tui.StartDisplay,
		Display: display.Options{Paths: []string{"tape.img"}},
	})
	if err != nil {
		log.Print(err)
	}
}
