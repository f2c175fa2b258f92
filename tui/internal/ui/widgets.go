package ui

import (
	"strings"

	"github.com/rst-seismic/rst/tui/theme"
)

// Step is one thing that the user can do next.
type Step struct{ Key, Does string }

// Guide fills a page that has nothing to show yet with what to do next.
func Guide(c Canvas, title, text string, steps ...Step) {
	width := min(c.Width-2, 64)
	lines := Wrap(text, width)
	c = c.Sub((c.Width-width)/2, max((c.Height-len(lines)-len(steps)-3)*2/5, 0), width, c.Height)
	c.Line(0, 0, Text(title, theme.Title))
	for y, line := range lines {
		c.Print(0, 2+y, line, theme.Plain)
	}
	keyWidth := 0
	for _, step := range steps {
		keyWidth = max(keyWidth, Width(step.Key))
	}
	for i, step := range steps {
		c.Print(2, len(lines)+3+i, step.Key, theme.Key)
		c.Line(keyWidth+4, len(lines)+3+i, Text(step.Does, theme.Plain))
	}
}

// Progress fills the canvas's first row with a bar for a fraction from 0 to 1.
func Progress(c Canvas, fraction float64) {
	c.Row(0).Fill('░', theme.Dim)
	if fraction > 0 {
		c.Sub(0, 0, int(min(fraction, 1)*float64(c.Width)), 1).Fill('█', theme.Key)
	}
}

var keyNames = map[string]string{
	"left": "←", "right": "→", "up": "↑", "down": "↓", "pgup": "PgUp", "pgdown": "PgDn", "delete": "Del",
}

// KeyLabel returns how the binding's keys are shown, as in "Ctrl+S".
func (b Binding) KeyLabel() string {
	if b.Label != "" || len(b.Keys) == 0 {
		return b.Label
	}
	if len(b.Keys[0]) == 1 {
		return b.Keys[0]
	}
	parts := strings.Split(b.Keys[0], "+")
	for i, part := range parts {
		if name, ok := keyNames[part]; ok {
			parts[i] = name
		} else if part != "" {
			parts[i] = strings.ToUpper(part[:1]) + part[1:]
		}
	}
	return strings.Join(parts, "+")
}
