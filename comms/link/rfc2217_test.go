package link

import (
	"bytes"
	"errors"
	"io"
	"testing"
	"testing/iotest"
	"time"
)

func TestRFC2217LinesAndSignals(t *testing.T) {
	const agree, carrierAndCTS = "\xff\xfd\x2c", "\xff\xfa\x2c\x6b\x90\xff\xf0"
	address, accepted := serve(t, agree+carrierAndCTS+"a")
	port := must(Open(t.Context(), "rfc2217://"+address, Settings{Baud: 255, Parity: EvenParity})).(Port)
	must(port.Read(make([]byte, 1)))
	if err := errors.Join(port.SetRTS(false), port.Break(time.Millisecond)); err != nil {
		t.Fatal(err)
	}
	if got := must(port.Lines()); got != (Lines{DTR: true, CTS: true, DCD: true}) {
		t.Errorf("got %+v", got)
	}
	port.Close()
	sent := must(io.ReadAll(<-accepted))
	for what, command := range map[string]string{
		"255 baud": "\x01\x00\x00\x00\xff\xff", "7 bits": "\x02\x07", "even parity": "\x03\x03",
		"RTS off": "\x05\x0c", "break on": "\x05\x05", "break off": "\x05\x06",
	} {
		if !bytes.Contains(sent, []byte("\xff\xfa\x2c"+command+"\xff\xf0")) {
			t.Errorf("no %s in % x", what, sent)
		}
	}
}

func TestAServerWithoutRFC2217(t *testing.T) {
	address, accepted := serve(t, "\xff\xfe\x2c")
	_, err := Open(t.Context(), "rfc2217://"+address, Settings{})
	wantError(t, err, "does not speak RFC 2217", "use tcp://")
	<-accepted
}

func FuzzTelnet(f *testing.F) {
	f.Add([]byte("a\xff\xffb\xff\xfb\x01\xff\xfa\x2c\x6b\xff\xff\xff\xf0"))
	f.Fuzz(func(t *testing.T, data []byte) {
		decode := func(source io.Reader) []byte {
			return must(io.ReadAll(&telnetReader{source: source, negotiate: func(byte, byte) {}, subnegotiate: new(remotePort).subnegotiate}))
		}
		if got := decode(bytes.NewReader(telnetEscape(data))); !bytes.Equal(got, data) {
			t.Errorf("came back as % x", got)
		}
		if !bytes.Equal(decode(bytes.NewReader(data)), decode(iotest.OneByteReader(bytes.NewReader(data)))) {
			t.Error("the size of reads matters")
		}
	})
}
