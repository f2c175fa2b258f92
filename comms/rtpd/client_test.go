package rtpd

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/rst-seismic/rst/comms/rtp"
)

// dialCaptures starts a Dial, and returns a way to play the server and the result.
func dialCaptures(t *testing.T, want Attributes) (accept func() peer, dialled func() *Client) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	var client *Client
	done := make(chan error, 1)
	go func() {
		var err error
		client, err = Dial(t.Context(), listener.Addr().String(), want)
		done <- err
	}()
	accept = func() peer {
		conn, err := listener.Accept()
		must(t, err)
		t.Cleanup(func() { conn.Close() })
		return peer{t, conn}
	}
	return accept, func() *Client {
		must(t, <-done)
		return client
	}
}

func wantPacket(t *testing.T, c *Client, mark int) {
	t.Helper()
	if p, err := c.Next(); err != nil || p.Unit != 0x9ABC || !bytes.Equal(p.Payload, packet(mark).Payload) {
		t.Fatalf("got %v %.8x, %v", p.Unit, p.Payload, err)
	}
}

func TestTheClientSendsWhatRtpcDoes(t *testing.T) {
	accept, dialled := dialCaptures(t, Attributes{Packets: 0x4070, Streams: 0xFFFF, Timeout: 30, Block: true})
	s := accept().hear("00 02 00 00 00 00").say("00 02 00 00 00 00").hear(process("rst")).say(process("rtpd")).
		hear(rtpcAttributes + zeros(4)).say(rtpcAttributes + "00000001")
	c := dialled()
	s.say(heartbeat + forVersion2(1) + "0000 00000400" + body(2) + "000f 00000400 00000010" + body(3) + goodbye)
	for mark := 1; mark <= 3; mark++ {
		wantPacket(t, c, mark)
	}
	if _, err := c.Next(); !errors.Is(err, io.EOF) {
		t.Error(err)
	}
	must(t, errors.Join(c.Command(rtp.Frame{Code: "ID"}.Payload()), c.Stop(), c.Flush(), c.Start(), c.Close()))
	s.hear("00 0e 00 00 00 18 00 00 10 00" + identify + "0006 00000000 0007 00000000 0005 00000000" + goodbye).hearEnd()
}

func TestTheClientFallsBackForAnOldServer(t *testing.T) {
	accept, dialled := dialCaptures(t, Attributes{Packets: 0xFFFE, Streams: 0xFF, Timeout: 30, Block: true})
	accept().hear("00 02 00 00 00 00").say("00 01 00 00 00 00").hearEnd()
	pid := "000b 00000004" + process("")[14:22]
	s := accept().hear("00 01 00 00 00 00").say("00 01 00 00 00 00").hear(pid).say(pid).
		hear("00 03 00 00 00 1c" + oldAttributes).say("00 03 00 00 00 1c" + oldAttributes)
	c := dialled()
	s.say("0000 00000400" + body(1) + "0009 00000000")
	wantPacket(t, c, 1)
	if _, err := c.Next(); !errors.Is(err, ErrBusy) {
		t.Error(err)
	}
	must(t, c.Command(rtp.Frame{Code: "ID"}.Payload()))
	s.hear("0001 00000018" + identify)
}

func pipeClient(t *testing.T, input []byte) *Client {
	near, _ := net.Pipe()
	return &Client{conn: near, reader: bufio.NewReader(io.MultiReader(bytes.NewReader(input), near)), version: 2, cause: t.Context().Err}
}

func TestTheClientNoticesSilenceAndNonsense(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for input, want := range map[string]string{heartbeat: "gone silent", "000d ffffffff": "over the limit", "000a 00000000": "fault"} {
			if _, err := pipeClient(t, unhex(input)).Next(); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: %v", input, err)
			}
		}
	})
}

func FuzzClient(f *testing.F) {
	f.Add(unhex(rtpcAttributes + zeros(4) + "000d 00000018 00001000" + identify))
	f.Fuzz(func(t *testing.T, input []byte) {
		c := pipeClient(t, input)
		c.conn.Close()
		for p, err := c.Next(); err == nil; p, err = c.Next() {
			if len(p.Payload) > maxBody {
				t.Errorf("a payload of %d bytes", len(p.Payload))
			}
		}
	})
}
