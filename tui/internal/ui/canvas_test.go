package ui

import (
	"strings"
	"testing"
	"unicode"

	"github.com/rst-seismic/rst/tui/theme"
)

func FuzzTextStaysInItsCells(f *testing.F) {
	for _, text := range []string{"\x1b]0;title\x07\x1b[2J", "界界界界界界", "a\r\nb\tc", "\u009b31m\u202e", "e\u0301\xff"} {
		f.Add(text, 1)
	}
	f.Fuzz(func(t *testing.T, text string, x int) {
		screen := NewScreen(12, 3)
		c := screen.Blank()
		c.Fill('.', theme.Plain)
		c.Sub(2, 1, 7, 1).Line(x%12, 0, Text(text, theme.Plain))
		lines := strings.Split(strings.ReplaceAll(screen.Render(), "\r\n", "\n"), "\n")
		// The ellipsis is the one thing here that has a style.
		middle := strings.NewReplacer("\x1b[38;5;244m…\x1b[m", "…").Replace(lines[1])
		if len(lines) != 3 || lines[0] != lines[2] || !strings.HasPrefix(middle, "..") || !strings.HasSuffix(middle, "...") || strings.ContainsFunc(middle, unicode.IsControl) {
			t.Errorf("%q", lines)
		}
	})
}
