package vt100

import (
	"strings"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"
	"golang.org/x/text/encoding/charmap"
)

var cursorKeys = map[rune]string{
	tea.KeyUp: "A", tea.KeyDown: "B", tea.KeyRight: "C", tea.KeyLeft: "D", tea.KeyHome: "H", tea.KeyEnd: "F",
}

var fixedKeys = map[rune]string{
	tea.KeyEnter: "\r", tea.KeyKpEnter: "\r", tea.KeyTab: "\t", tea.KeyEscape: "\x1b", tea.KeyBackspace: "\x7f",
	tea.KeyInsert: "\x1b[2~", tea.KeyDelete: "\x1b[3~", tea.KeyPgUp: "\x1b[5~", tea.KeyPgDown: "\x1b[6~",
	tea.KeyF1: "\x1bOP", tea.KeyF2: "\x1bOQ", tea.KeyF3: "\x1bOR", tea.KeyF4: "\x1bOS",
	tea.KeyF5: "\x1b[15~", tea.KeyF6: "\x1b[17~", tea.KeyF7: "\x1b[18~", tea.KeyF8: "\x1b[19~",
	tea.KeyF9: "\x1b[20~", tea.KeyF10: "\x1b[21~", tea.KeyF11: "\x1b[23~", tea.KeyF12: "\x1b[24~",
}

// Key returns the text that the terminal sends for a key, or "".
func (s *Screen) Key(key tea.KeyPressMsg) string {
	letter, isCursor := cursorKeys[key.Code]
	text := key.Text
	switch {
	case isCursor && s.applicationKeys:
		return "\x1bO" + letter
	case isCursor:
		return "\x1b[" + letter
	case key.Code == tea.KeyTab && key.Mod.Contains(tea.ModShift):
		return "\x1b[Z"
	case key.Code == tea.KeyBackspace && s.DOS:
		text = "\b"
	case fixedKeys[key.Code] != "":
		text = fixedKeys[key.Code]
	case key.Mod.Contains(tea.ModCtrl) && (key.Code == ' ' || key.Code >= '@' && key.Code <= 'z'):
		text = string(key.Code & 0x1f)
	case text == "" && key.Mod == tea.ModAlt && key.Code < utf8.RuneSelf:
		text = string(key.Code)
	}
	if text != "" && key.Mod.Contains(tea.ModAlt) {
		return "\x1b" + text
	}
	return text
}

// Encode returns text in the far end's character set, with ? for what that lacks.
func (s *Screen) Encode(text string) string {
	if !s.DOS {
		return text
	}
	var encoded strings.Builder
	for _, r := range text {
		b, ok := charmap.CodePage437.EncodeRune(r)
		if !ok {
			b = '?'
		}
		encoded.WriteByte(b)
	}
	return encoded.String()
}
