package link

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func allBytes() []byte {
	data := make([]byte, 512)
	for i := range data {
		data[i] = byte(i / 2)
	}
	return data
}

func wantCarried(t *testing.T, from io.Writer, to io.Reader) {
	t.Helper()
	must(from.Write(allBytes()))
	got := make([]byte, len(allBytes()))
	if _, err := io.ReadFull(to, got); err != nil || !bytes.Equal(got, allBytes()) {
		t.Fatalf("got % x, %v", got, err)
	}
}

func wantError(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want one line with %q", err, word)
		}
	}
}

// keepsPromises checks all that Link's comment says, on links that open makes.
func keepsPromises(t *testing.T, open func(*testing.T) (near Link, far io.ReadWriteCloser)) {
	t.Run("carries every byte after a timeout", func(t *testing.T) {
		near, far := open(t)
		defer near.Close()
		_ = near.SetReadDeadline(time.Now().Add(time.Millisecond))
		if n, err := near.Read(make([]byte, 1)); n != 0 || !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("got %d, %v", n, err)
		}
		_ = near.SetReadDeadline(time.Time{})
		wantCarried(t, near, far)
		wantCarried(t, far, near)
	})
	t.Run("a deadline wakes a read", func(t *testing.T) {
		near, _ := open(t)
		defer near.Close()
		time.AfterFunc(10*time.Millisecond, func() { _ = near.SetReadDeadline(time.Now()) })
		if _, err := near.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatal(err)
		}
	})
	t.Run("close wakes a read and a write", func(t *testing.T) {
		near, _ := open(t)
		ended := make(chan error)
		go func() { _, err := near.Read(make([]byte, 1)); ended <- err }()
		go func() {
			var err error
			for block := make([]byte, 1<<20); err == nil; {
				_, err = near.Write(block)
			}
			ended <- err
		}()
		time.Sleep(50 * time.Millisecond) // time to block; the outcome is the same without
		if err := errors.Join(near.Close(), near.Close()); err != nil {
			t.Error(err)
		}
		for range 2 {
			if err := <-ended; !errors.Is(err, os.ErrClosed) {
				t.Errorf("got %v", err)
			}
		}
		if _, err := near.Write([]byte("x")); !errors.Is(err, os.ErrClosed) {
			t.Errorf("a write after Close gave %v", err)
		}
	})
	t.Run("the far end goes", func(t *testing.T) {
		near, far := open(t)
		defer near.Close()
		far.Close()
		if _, err := near.Read(make([]byte, 1)); !errors.Is(err, ErrLost) && !errors.Is(err, io.EOF) {
			t.Errorf("got %v", err)
		}
	})
}

func TestPipe(t *testing.T) {
	keepsPromises(t, func(*testing.T) (Link, io.ReadWriteCloser) { return Pipe(0) })
}

func TestPipeKeepsToItsSpeed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := Pipe(9600)
		start := time.Now()
		go func() {
			defer near.Close()
			must(near.Write(make([]byte, 9600)))
		}()
		if got := must(io.ReadAll(far)); len(got) != 9600 || time.Since(start).Round(100*time.Millisecond) != 10*time.Second {
			t.Errorf("%d bytes took %v", len(got), time.Since(start))
		}
	})
}

// serve accepts one connection on loopback, and greets it.
func serve(t *testing.T, greeting string) (address string, accepted <-chan net.Conn) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	conns := make(chan net.Conn, 1)
	go func() {
		defer listener.Close()
		conn := must(listener.Accept())
		t.Cleanup(func() { conn.Close() })
		_, _ = conn.Write([]byte(greeting))
		conns <- conn
	}()
	return listener.Addr().String(), conns
}

func TestTCP(t *testing.T) {
	keepsPromises(t, func(t *testing.T) (Link, io.ReadWriteCloser) {
		address, far := serve(t, "")
		return must(Open(t.Context(), "tcp://"+address, Settings{})), <-far
	})
}

func TestStdio(t *testing.T) {
	keepsPromises(t, func(t *testing.T) (Link, io.ReadWriteCloser) {
		near, far := net.Pipe()
		t.Cleanup(func() { near.Close() })
		buffered, farEnd := Pipe(0)
		t.Cleanup(func() { buffered.Close() })
		go func() { _, _ = io.Copy(far, buffered); far.Close() }()
		go func() { _, _ = io.Copy(buffered, far) }()
		return must(Stdio(near, near)), farEnd
	})
}

func TestOpenNamesCauseAndRemedy(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	listener.Close()
	for address, words := range map[string][]string{
		"":                                  {"is not a link"},
		"ftp://127.0.0.1":                   {"is not a link", "tcp://HOST:PORT"},
		"tcp://127.0.0.1":                   {"has no port"},
		"tcp://":                            {"as tcp://HOST:PORT"},
		"exec: ":                            {"needs a command"},
		"tcp://" + listener.Addr().String(): {"check the"},
	} {
		_, err := Open(t.Context(), address, Settings{})
		wantError(t, err, words...)
	}
}

func TestSettings(t *testing.T) {
	for want, settings := range map[string]Settings{
		"9600 8N1":        {},
		"1200 7E1":        {Baud: 1200, Parity: EvenParity},
		"50 8O2 rtscts":   {Baud: 50, DataBits: 8, Parity: OddParity, StopBits: 2, Flow: RTSCTS},
		"12000000 5N1":    {Baud: 12_000_000, DataBits: 5},
		"300 7S1 xonxoff": {Baud: 300, Parity: SpaceParity, Flow: XonXoff},
	} {
		if got := settings.String(); got != want || settings.Check() != nil {
			t.Errorf("got %s, %v; want %s", got, settings.Check(), want)
		}
	}
	for _, wrong := range []Settings{{Baud: 49}, {Baud: 12_000_001}, {DataBits: 4}, {DataBits: 9}, {StopBits: 3}, {Parity: 5}, {Flow: -1}} {
		if wrong.Check() == nil {
			t.Errorf("%+v passed", wrong)
		}
	}
	var s Settings
	if err := errors.Join(s.Flow.UnmarshalText([]byte("XON/XOFF")), s.Parity.UnmarshalText([]byte("E"))); err != nil || s.String() != "9600 7E1 xonxoff" {
		t.Errorf("got %v, %v", s, err)
	}
	wantError(t, s.Parity.UnmarshalText([]byte("bad")), "none, odd, even")
}
