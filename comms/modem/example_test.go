package modem_test

import (
	"context"
	"fmt"

	"github.com/rst-seismic/rst/comms/link"
	"github.com/rst-seismic/rst/comms/modem"
)

func ExampleModem_Dial() {
	cable := modem.Simulate(func(context.Context, string) (link.Link, error) {
		near, _ := link.Pipe(2400)
		return near, nil
	})
	defer cable.Close()
	call, err := modem.Modem{Link: cable}.Dial(context.Background(), "555-0119")
	fmt.Println(call, err)
	// Output: CONNECT SIMULATED <nil>
}
