//go:build ignore

// Makecoast writes coast.bin from land-50m.json of the npm package world-atlas:
//
//	go run makecoast.go < land-50m.json > coast.bin
package main

import (
	"encoding/binary"
	"encoding/json"
	"log"
	"math"
	"os"
)

func main() {
	var topology struct {
		Arcs      [][][2]float64
		Transform struct{ Scale, Translate [2]float64 }
	}
	if err := json.NewDecoder(os.Stdin).Decode(&topology); err != nil {
		log.Fatal(err)
	}
	var out []byte
	for _, arc := range topology.Arcs {
		var at [2]float64
		var line [][2]int64
		for _, step := range arc {
			var point [2]int64
			for i := range at {
				at[i] += step[i]
				point[i] = int64(math.Round(100 * (at[i]*topology.Transform.Scale[i] + topology.Transform.Translate[i])))
			}
			// The ring that closes Antarctica at the pole is no coast.
			if point[1] > -8900 && (line == nil || point != line[len(line)-1]) {
				line = append(line, point)
			}
		}
		out = binary.AppendVarint(out, int64(len(line)))
		var before [2]int64
		for _, point := range line {
			out = binary.AppendVarint(binary.AppendVarint(out, point[0]-before[0]), point[1]-before[1])
			before = point
		}
	}
	if _, err := os.Stdout.Write(out); err != nil {
		log.Fatal(err)
	}
}
