package ui

import "github.com/rst-seismic/rst/formats/trace"

// Matches reports whether a pattern chooses a trace. An empty code of the
// pattern matches any code, and a ? any one character.
func Matches(pattern, id trace.ID) bool {
	return codeMatches(pattern.Network, id.Network) && codeMatches(pattern.Station, id.Station) &&
		codeMatches(pattern.Location, id.Location) && codeMatches(pattern.Channel, id.Channel)
}

func codeMatches(pattern, code string) bool {
	if len(pattern) != len(code) {
		return pattern == ""
	}
	for i := range len(pattern) {
		if pattern[i] != '?' && pattern[i] != code[i] {
			return false
		}
	}
	return true
}
