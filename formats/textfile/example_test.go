package textfile_test

import (
	"fmt"

	"github.com/rst-seismic/rst/formats/textfile"
)

func Example() {
	savedByDOS := []byte("Temperature 21\xf8C\r\nBattery 12.4 V\r\n\x1a")
	fmt.Printf("%q\n", textfile.Lines(textfile.Decode(savedByDOS)))
	// Output: ["Temperature 21°C" "Battery 12.4 V"]
}
