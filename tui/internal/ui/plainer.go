package ui

import "github.com/rst-seismic/rst/tui/theme"

// ReplaceDim gives another style to all that is drawn in theme.Dim.
func (s *Screen) ReplaceDim(style theme.Style) {
	for _, line := range s.cells.Lines {
		for x := range line {
			if line[x].Style.Equal(&theme.Dim) {
				line[x].Style = style
			}
		}
	}
}

// Spare gives up what costs a slow line most and tells least: the grey of
// rules and hints, and the three bytes of each cell of a rule.
func (s *Screen) Spare() {
	s.ReplaceDim(theme.Plain)
	for _, line := range s.cells.Lines {
		for x := range line {
			if line[x].Content == "─" {
				line[x].Content = "-"
			}
		}
	}
}
