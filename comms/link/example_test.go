package link_test

import (
	"fmt"
	"io"

	"github.com/rst-seismic/rst/comms/link"
)

func ExamplePipe() {
	laptop, recorder := link.Pipe(115200)
	defer laptop.Close()
	fmt.Fprint(recorder, "READY")
	recorder.Close()
	text, err := io.ReadAll(laptop)
	fmt.Println(string(text), err)
	// Output: READY <nil>
}
