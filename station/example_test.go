package station_test

import (
	"context"
	"fmt"

	"github.com/rst-seismic/rst/comms/link"
	"github.com/rst-seismic/rst/station"
)

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	s := station.New()
	go s.Run(ctx)
	s.Connect(station.Simulated("recorder", 0, func(ctx context.Context, far link.Link) {
		fmt.Fprint(far, "READY")
		<-ctx.Done()
	}))
	for {
		for _, event := range s.Next(ctx) {
			if text, ok := event.(station.Text); ok {
				fmt.Println(string(text.Data))
				return
			}
		}
	}
	// Output: READY
}
