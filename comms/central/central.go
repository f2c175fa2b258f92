// Package central holds the parts of intelligent mode, after the CENTRAL
// program of the Remote Seismic Terminal: local commands that begin with a
// bar, text on its way to a file or a printer, and samples sent between braces.
package central

import (
	"fmt"
	"strings"
)

// Bar begins a local command. Two of them clear an error.
const Bar = "|"

// Parse splits a local command into its word, in upper case, and the rest. It
// reports false for a line that is meant for the far end.
func Parse(line string) (word, rest string, local bool) {
	line, local = strings.CutPrefix(line, Bar)
	if !local {
		return "", "", false
	}
	line = strings.TrimSpace(line)
	end := strings.IndexAny(line+" ", " \t'")
	return strings.ToUpper(line[:end]), strings.TrimSpace(line[end:]), true
}

// FileName reads a name written as 'NAME', as "NAME" or bare.
func FileName(text string) (string, error) {
	name := strings.TrimSpace(text)
	if name != "" && strings.Contains(`'"`, name[:1]) {
		inside, closed := strings.CutSuffix(name[1:], name[:1])
		if !closed {
			return "", fmt.Errorf("%s lacks its closing %s: add it", name, name[:1])
		}
		name = inside
	}
	if name == "" {
		return "", fmt.Errorf("no file is named: add one, as in 'NOTES.TXT'")
	}
	return name, nil
}
