package sim_test

import (
	"fmt"
	"io/fs"
	"time"

	"github.com/rst-seismic/rst/station/sim"
)

func ExampleDemo() {
	recorder := sim.Demo(time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC))
	names, _ := fs.Glob(recorder.Disk(), "CH?/*")
	fmt.Println(names)
	fmt.Println(recorder.Status())
	// Output:
	// [CH1/E1042001.060 CH2/E2042001.060 CH3/E3042001.060]
	// Recording as PDAS042.CMD says
}
