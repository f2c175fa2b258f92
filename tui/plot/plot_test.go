package plot

import (
	"fmt"

	"github.com/rst-seismic/rst/station/dsp"
	"github.com/rst-seismic/rst/tui/internal/ui"
	"github.com/rst-seismic/rst/tui/theme"
)

func ExampleWaveform() {
	flat, spike := dsp.Range{}, dsp.Range{Min: 0, Max: 1}
	screen := ui.NewScreen(4, 1)
	columns := []dsp.Range{flat, flat, spike, flat, dsp.NoRange(), dsp.NoRange(), flat, flat}
	Waveform(screen.Blank(), columns, dsp.Range{Min: -1, Max: 1}, theme.Plain)
	fmt.Println(screen)
	// Output: ⠒⠓ ⠒
}
