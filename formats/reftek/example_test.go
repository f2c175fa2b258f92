package reftek_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/rst-seismic/rst/formats/reftek"
	"github.com/rst-seismic/rst/formats/trace"
)

// Write an event, and read it back.
func Example() {
	start, _ := trace.Date(2024, 123, 10, 0, 0, 0)
	encoder := reftek.Encoder{Unit: 0x9ABC, Stream: 1, Format: reftek.FormatC2, Rate: trace.NewRate(100, 1), Station: "HILL"}
	var header, data reftek.Packet
	if err := encoder.Header(&header, start); err != nil {
		log.Fatal(err)
	}
	if _, err := encoder.Data(&data, 1, start, []int32{3, 1, 4, 1, 5}); err != nil {
		log.Fatal(err)
	}

	file := bytes.NewReader(append(header[:], data[:]...))
	block, err := reftek.NewReader(file, file.Size(), reftek.Options{}).Next()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(block.ID, block.Start, block.Ints)
	// Output: XX.HILL.01.HH1 2024-05-02T10:00:00Z [3 1 4 1 5]
}
