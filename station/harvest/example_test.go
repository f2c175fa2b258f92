package harvest_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/rst-seismic/rst/comms/kermit"
	"github.com/rst-seismic/rst/formats/pdas/experiment"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/harvest"
	"github.com/rst-seismic/rst/station/sim"
)

func ExampleRun() {
	ctx := context.Background()
	start := trace.At(time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC))
	recorder, err := sim.New(sim.Config{Serial: 19, Start: start, Command: experiment.Templates()[1].File(19, start).Bytes()})
	if err != nil {
		log.Fatal(err)
	}
	recorder.Advance(ctx, 10*time.Second)
	line, _ := recorder.Open(ctx)
	defer line.Close()
	dir, _ := os.MkdirTemp("", "harvest")
	defer os.RemoveAll(dir)

	session := kermit.NewSession(line, kermit.Options{})
	for range 2 {
		summary, err := harvest.Run(ctx, session, harvest.Options{Dir: dir})
		fmt.Println(summary.Fetched, summary.Held, err)
	}
	// Output:
	// 8 0 <nil>
	// 0 8 <nil>
}
