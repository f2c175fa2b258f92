package rtpd_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/rst-seismic/rst/comms/rtp"
	"github.com/rst-seismic/rst/comms/rtpd"
	"github.com/rst-seismic/rst/formats/reftek"
	"github.com/rst-seismic/rst/formats/trace"
)

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	var server rtpd.Server
	go func() { _ = server.Serve(ctx, listener) }()

	client, err := rtpd.Dial(ctx, listener.Addr().String(), rtpd.DefaultAttributes())
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()

	start, _ := trace.Date(2024, 123, 10, 0, 0, 0)
	sent, _ := reftek.NewPacket(reftek.SH, 0x9ABC, start)
	server.Publish(rtp.Packet{Unit: 0x9ABC, Payload: sent[:]})

	received, err := client.Next()
	fmt.Println(received.Unit, len(received.Payload), err)
	// Output: 9ABC 1024 <nil>
}
