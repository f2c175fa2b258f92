package ui

import (
	"unicode/utf8"

	"github.com/NimbleMarkets/ntcharts/canvas/runes"
	uv "github.com/charmbracelet/ultraviolet"
)

// standIns lists, for an ASCII character, the glyphs that it replaces.
var standIns = map[byte]string{
	'-': "─━═╌┄–—−·", '|': "│┃║▏▕", ':': "┊┆╎▒", '.': "…░▁", '_': "▂▃▄", '=': "▅▆≈", '#': "█▇▓■▉▊▋▌▍▎▐▀",
	'<': "←◀◂‹≤", '>': "→▶▸›≥", '^': "↑▲▴△", 'v': "↓▼▾▽", '*': "•●◆★✓✔", 'o': "°○◇◯", 'x': "×✗✘",
	'u': "µ", '2': "²", '~': "±", 'd': "Δ", '!': "⚠", '\'': "‘’′", '"': "“”″",
}

var asciiFor = func() map[rune]byte {
	table := map[rune]byte{}
	for plain, glyphs := range standIns {
		for _, glyph := range glyphs {
			table[glyph] = plain
		}
	}
	return table
}()

// ToASCII replaces every glyph on the screen with the nearest in ASCII.
func (s *Screen) ToASCII() {
	for _, line := range s.cells.Lines {
		for x, cell := range line {
			if len(cell.Content) != 1 {
				glyph, _ := utf8.DecodeRuneInString(cell.Content)
				line[x] = uv.Cell{Content: string(rune(standIn(glyph))), Width: 1, Style: cell.Style}
			}
		}
	}
}

func standIn(glyph rune) byte {
	switch plain, listed := asciiFor[glyph]; {
	case listed:
		return plain
	case glyph < utf8.RuneSelf:
		return byte(glyph)
	case runes.IsBraillePattern(glyph):
		return brailleStandIn(glyph)
	case glyph >= '─' && glyph <= '╿':
		return '+'
	}
	return '?'
}

// brailleStandIn keeps the height of the dots, which is what a waveform shows.
func brailleStandIn(glyph rune) byte {
	rows := 0
	for row, dots := range [4]rune{0x09, 0x12, 0x24, 0xc0} {
		if glyph&dots != 0 {
			rows |= 1 << row
		}
	}
	return " '-\"-:+|_:;|,|||"[rows]
}
