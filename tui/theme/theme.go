// Package theme names the few styles that every mode draws with. They use the
// terminal's own palette and background, so they suit light and dark ones.
// Colour is never the only sign of anything.
package theme

import (
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
)

// Style is the colour and attributes of a cell.
type Style = uv.Style

// grey is the middle of the 256-colour ramp. The palette's bright black
// vanishes in some dark themes.
const grey = ansi.IndexedColor(244)

// The styles, by what they mean.
var (
	Plain    = Style{}
	Dim      = Style{Fg: grey}            // units, rules, hints
	Faint    = Style{Attrs: uv.AttrFaint} // for Dim among 16 colours, whose greys each vanish on some background
	Strong   = Style{Attrs: uv.AttrBold}
	Title    = Style{Fg: ansi.Cyan, Attrs: uv.AttrBold}
	Key      = Style{Fg: ansi.Cyan} // a key to press
	Selected = Style{Fg: ansi.Cyan, Attrs: uv.AttrReverse}
	Good     = Style{Fg: ansi.Green}
	Warn     = Style{Fg: ansi.Yellow}
	Bad      = Style{Fg: ansi.Red, Attrs: uv.AttrBold}
	Cursor   = Style{Fg: ansi.Yellow}
	Mark     = Style{Fg: ansi.Magenta, Attrs: uv.AttrBold}
	Match    = Style{Fg: ansi.Yellow, Attrs: uv.AttrReverse} // found by a search
)

var traceColours = [...]ansi.BasicColor{ansi.Cyan, ansi.Green, ansi.Blue}

// Trace returns the style of the waveform in row i.
func Trace(i int) Style { return Style{Fg: traceColours[i%len(traceColours)]} }

var heatColours = [...]ansi.IndexedColor{54, 61, 31, 36, 71, 148, 220, 208}

// Heat returns the style of a level from 0 to 1 in a spectrogram.
func Heat(level float64) Style {
	return Style{Fg: heatColours[min(max(int(level*float64(len(heatColours))), 0), len(heatColours)-1)]}
}
