package reftekd_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/rst-seismic/rst/comms/rtp"
	"github.com/rst-seismic/rst/formats/reftek"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/reftekd"
)

func Example() {
	archive, _ := os.MkdirTemp("", "archive")
	defer os.RemoveAll(archive)
	daemon, err := reftekd.Listen(reftekd.Options{Address: "127.0.0.1:0", Archive: archive})
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer stop()
		unit, _ := rtp.Dial(ctx, daemon.Address(), rtp.SenderOptions{Unit: 0x9ABC})
		defer unit.Close()
		start, _ := trace.Date(2024, 123, 10, 0, 0, 0)
		packet, _ := reftek.NewPacket(reftek.SH, 0x9ABC, start)
		_ = unit.Send(ctx, packet[:])
		_ = unit.Drain(ctx)
	}()
	fmt.Println(daemon.Serve(ctx), daemon.Counts())
	// Output: <nil> packets archived 1
}
