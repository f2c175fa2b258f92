package rtp_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/rst-seismic/rst/comms/rtp"
)

// A server asks a unit for its status as soon as their link opens.
func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		log.Fatal(err)
	}
	own := rtp.Status{Unit: 0x9ABC, InputVolts: "12.6"}
	unit, err := rtp.Dial(ctx, conn.LocalAddr().String(), rtp.SenderOptions{Unit: own.Unit, Answer: own.Answer})
	if err != nil {
		log.Fatal(err)
	}
	defer unit.Close()

	var heard rtp.Status
	server := &rtp.Server{Store: func(p rtp.Packet) error {
		if heard.Update(p.Payload) {
			stop()
		}
		return nil
	}}
	server.OnEvent = func(e rtp.Event) {
		if e.Step == rtp.Opened {
			_ = server.Send(e.Unit, rtp.StatusRequests(e.Unit)[0])
		}
	}
	fmt.Println(server.Serve(ctx, conn), heard.Unit, heard.InputVolts)
	// Output: <nil> 9ABC 12.6
}
