package central_test

import (
	"fmt"
	"time"

	"github.com/rst-seismic/rst/comms/central"
)

func ExampleCatcher() {
	var catcher central.Catcher
	catcher.Add("% newrat quake\r\n{12 -40", time.Now())
	for _, capture := range catcher.Add(" 7}\r\n% ", time.Now()) {
		samples, err := capture.Samples()
		fmt.Println(samples.Ints, err)
	}
	// Output: [12 -40 7] <nil>
}
