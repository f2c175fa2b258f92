package sds_test

import (
	"fmt"
	"log"
	"os"

	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/sds"
)

func ExampleWriter() {
	dir, _ := os.MkdirTemp("", "sds")
	defer os.RemoveAll(dir)
	writer, err := sds.Open(dir)
	if err != nil {
		log.Fatal(err)
	}
	defer writer.Close()

	channel := &trace.Channel{ID: trace.ID{Network: "GR", Station: "BFO", Channel: "LHZ"}, Rate: trace.NewRate(1, 1)}
	for _, samples := range [][]int32{{1, 2, 3}, {1, 2, 3, 4, 5}} {
		block := &trace.Block{Channel: channel, Samples: trace.Samples{Ints: samples}}
		if err := writer.Write(block, func(stored *trace.Block) { fmt.Println("new:", stored.Ints) }); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// new: [1 2 3]
	// new: [4 5]
}
