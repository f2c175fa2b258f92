package record_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/rst-seismic/rst/station/record"
)

func Example() {
	dir, _ := os.MkdirTemp("", "archive")
	defer os.RemoveAll(dir)
	recorder, err := record.Open(record.Config{Archive: dir, Sources: []record.Source{record.Demo()}})
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer stop()
		for len(recorder.Status().Events) == 0 {
			time.Sleep(10 * time.Millisecond)
		}
	}()
	if err := recorder.Run(ctx); err != nil {
		log.Print(err)
	}
	events, _ := record.ReadEvents(dir)
	fmt.Println("an event at", events[0].Station)
	// Output: an event at XX.SRS
}
