package world

import (
	_ "embed" // for the coast
	"encoding/binary"
	"sync"
)

// Credit names the source of the coast. NOTICE has the details.
const Credit = "Natural Earth"

// packedCoast is signed varints: for each line its number of points, then each
// point's step east and north from the one before, in hundredths of a degree.
//
//go:embed coast.bin
var packedCoast []byte

// vertex is hundredths of a degree.
type vertex struct{ east, north int16 }

var coast = sync.OnceValue(func() (lines [][]vertex) {
	rest := packedCoast
	next := func() int64 {
		value, size := binary.Varint(rest)
		rest = rest[size:]
		return value
	}
	for len(rest) > 0 {
		line := make([]vertex, next())
		var east, north int64
		for i := range line {
			east += next()
			north += next()
			line[i] = vertex{int16(east), int16(north)}
		}
		lines = append(lines, line)
	}
	return lines
})
