//go:build unix

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"

	"github.com/rst-seismic/rst/comms/link"
	"github.com/rst-seismic/rst/comms/modem"
	"github.com/rst-seismic/rst/formats/testenv"
	"github.com/rst-seismic/rst/station/settings"
)

func TestTermRefusesABadLinkInOneLine(t *testing.T) {
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	missing := filepath.Join(t.TempDir(), "ttyUSB9")
	for _, c := range []struct {
		args   []string
		status exitStatus
		words  string
	}{
		{[]string{missing}, exitFailed, "does not exist: plug the adapter in"},
		{[]string{"ridge"}, exitFailed, "neither a saved station nor a device"},
		{[]string{missing, "--baud", "1"}, exitUsage, "out of range"},
		{[]string{missing, "--charset", "latin"}, exitUsage, "utf8 or cp437"},
		{[]string{"-"}, exitUsage, "give another LINK"},
	} {
		got := rst(t, append([]string{"term"}, c.args...)...)
		if got.status != c.status || !strings.Contains(got.stderr, c.words) || strings.Count(got.stderr, "\n") != 1 {
			t.Errorf("%v: %+v", c.args, got)
		}
	}
}

func TestPortsListsSavedStations(t *testing.T) {
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	if err := settings.Save(settings.DefaultPath(), settings.Station{Name: "ridge", Link: "/dev/none", Phone: "555-0119"}); err != nil {
		t.Fatal(err)
	}
	if got := rst(t, "ports"); got.status != exitDone || !strings.Contains(got.stdout, "ridge    /dev/none  9600 8N1  555-0119") {
		t.Errorf("%+v", got)
	}
	var report portsReport
	if err := json.Unmarshal([]byte(rst(t, "ports", "--json").stdout), &report); err != nil || report.Ports == nil || len(report.Stations) != 1 {
		t.Errorf("got %+v, %v", report, err)
	}
}

// kermitAtItsPrompt starts C-Kermit on the far end of a cable, as after a login
// to a station computer, and returns the near end's device.
func kermitAtItsPrompt(t *testing.T, dir string) string {
	program, socat := testenv.Peer(t, "kermit"), testenv.Peer(t, "socat")
	cable, device, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	far := exec.Command(socat, "STDIO", "SYSTEM:read wake; exec "+program+" -Y -H,pty,setsid,ctty,stderr,echo=0")
	far.Dir, far.Stdin, far.Stdout = dir, cable, cable
	if err := far.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_, _ = far.Process.Signal(syscall.SIGTERM), far.Wait()
		cable.Close()
		device.Close()
	})
	return device.Name()
}

func TestTermAgainstCKermit(t *testing.T) {
	t.Parallel()
	here, there, data := t.TempDir(), t.TempDir(), make([]byte, 30_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	for _, path := range []string{filepath.Join(there, "pushed.bin"), filepath.Join(there, "fetched.bin"), filepath.Join(here, "sent.bin")} {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	screen := startOnPty(t, rstProcess(t, "term", kermitAtItsPrompt(t, there), "--baud", "115200", "--dir", here))
	screen.await("115200 8N1").send("\r").await("C-Kermit>")
	screen.send("set delay 0\rsend /binary pushed.bin\r").await("pushed.bin has arrived")
	screen.until("the next prompt", func(text string) bool { return strings.Count(text, "C-Kermit>") == 3 })
	screen.send("server\r").await("READY TO SERVE").send("\x14f").await("fetched.bin", "2 files, 60 kB")
	screen.send("\r").await("fetched.bin has arrived").send(":send sent.bin\r").await("sent.bin is sent")
	screen.send("F").await("left server mode").send("\x14q").wantExit()
	for _, path := range []string{filepath.Join(here, "pushed.bin"), filepath.Join(here, "fetched.bin"), filepath.Join(there, "sent.bin")} {
		if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, data) {
			t.Errorf("%s differs: %v", path, err)
		}
	}
}

func TestTermOnSIGHUPKeepsItsLogAndRestoresTheTerminal(t *testing.T) {
	t.Parallel()
	log := filepath.Join(t.TempDir(), "log")
	screen := startOnPty(t, rstProcess(t, "term", "exec:cat", "--log", log))
	screen.await("Connected to").send("half a line").await("half a line")
	_ = screen.cmd.Process.Signal(syscall.SIGHUP)
	screen.wantExit()
	if got, err := os.ReadFile(log); err != nil || !strings.HasSuffix(string(got), "Z half a line\n") {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestHeadlessCommandsDialTheirNumber(t *testing.T) {
	t.Parallel()
	cable, device, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer cable.Close()
	defer device.Close()
	simulated := modem.Simulate(func(context.Context, string) (link.Link, error) { return nil, modem.NoAnswer })
	defer simulated.Close()
	go func() { _, _ = io.Copy(cable, simulated) }()
	go func() { _, _ = io.Copy(simulated, cable) }()
	got := rst(t, "kermit", "dir", "--link", device.Name(), "--phone", "555-0119")
	if got.status != exitFailed || !strings.Contains(got.stderr, "dialling 555-0119: NO ANSWER") {
		t.Errorf("%+v", got)
	}
}

func TestTermKeepsACommandFromTheTerminal(t *testing.T) {
	t.Parallel()
	screen := startOnPty(t, rstProcess(t, "term", "exec:(: </dev/tty) && echo reached || echo kept away; cat"))
	screen.await("kept away").send("\x14q").wantExit()
}
