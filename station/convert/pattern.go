package convert

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/rst-seismic/rst/formats/trace"
)

// Pattern matches channel ids, in either case. In each code * stands for any
// letters, ? for one, and [ZNE] for one of those.
type Pattern trace.ID

// ParsePattern reads CHA, STA.CHA or NET.STA.LOC.CHA.
func ParsePattern(text string) (Pattern, error) {
	codes := strings.Split(strings.TrimSpace(text), ".")
	_, err := path.Match(text, "")
	switch {
	case err != nil || text == "":
	case len(codes) == 1:
		return Pattern{"*", "*", "*", codes[0]}, nil
	case len(codes) == 2:
		return Pattern{"*", codes[0], "*", codes[1]}, nil
	case len(codes) == 4:
		return Pattern{codes[0], codes[1], codes[2], codes[3]}, nil
	}
	return Pattern{}, fmt.Errorf("%q is not a channel pattern: write CHA, STA.CHA or NET.STA.LOC.CHA, as in HH? or *.BFO.*.HHZ", text)
}

// String returns NET.STA.LOC.CHA.
func (p Pattern) String() string { return trace.ID(p).String() }

// Matches reports whether the pattern matches id.
func (p Pattern) Matches(id trace.ID) bool {
	return matchCode(p.Channel, id.Channel) && matchCode(p.Station, id.Station) &&
		matchCode(p.Location, id.Location) && matchCode(p.Network, id.Network)
}

func matchCode(pattern, code string) bool {
	if pattern == "*" {
		return true
	}
	matched, _ := path.Match(strings.ToUpper(pattern), strings.ToUpper(code))
	return matched
}

func matchesAny(patterns []Pattern, id trace.ID) bool {
	return len(patterns) == 0 || slices.ContainsFunc(patterns, func(p Pattern) bool { return p.Matches(id) })
}
