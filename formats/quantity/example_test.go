package quantity_test

import (
	"fmt"
	"time"

	"github.com/rst-seismic/rst/formats/quantity"
)

func Example() {
	fmt.Println(quantity.Grouped(-1204), quantity.Count(2000, "file"), quantity.Bytes(30_140_000))
	fmt.Println(quantity.Metric(999.6, ""), quantity.Metric(0.03125, "V"), quantity.Metric(0, "V"))
	fmt.Println(quantity.Duration(4300*time.Millisecond), quantity.Duration(150*time.Minute), quantity.Duration(72*time.Hour))
	// Output:
	// -1,204 2,000 files 30.1 MB
	// 1k 31.2 mV 0 V
	// 4.3 s 2 h 30 min 3 d
}
