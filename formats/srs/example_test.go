package srs_test

import (
	"bytes"
	"fmt"

	"github.com/rst-seismic/rst/formats/srs"
	"github.com/rst-seismic/rst/formats/trace"
)

func Example() {
	start, _ := trace.ParseTime("1982-11-29T21:55:54.016Z")
	stream := (&srs.Second{Time: start}).Append(nil)

	block, _ := srs.NewReader(bytes.NewReader(stream), int64(len(stream)), srs.Options{}).Next()
	fmt.Println(block.ID, block.Name, block.Start, block.Len())
	// Output: XX.SRS..BH1 short period 1 1982-11-29T21:55:54.018Z 40
}
