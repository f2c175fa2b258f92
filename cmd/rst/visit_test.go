//go:build unix

package main

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/creack/pty"
)

// tap passes on what a recorder sends, and can be made to stop part of the way
// through a transfer.
type tap struct {
	to      io.Writer
	allowed atomic.Int64 // bytes
	opened  chan struct{}
}

func (t *tap) Write(data []byte) (int, error) {
	if t.allowed.Add(-int64(len(data))) < 0 {
		<-t.opened
	}
	return t.to.Write(data)
}

// recorderOnACable starts rst sim pdas behind a serial device.
func recorderOnACable(t *testing.T, args ...string) (device string, line *tap, open func()) {
	cable, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	line = &tap{to: cable, opened: make(chan struct{})}
	line.allowed.Store(1 << 40)
	open = sync.OnceFunc(func() { close(line.opened) })
	recorder := rstProcess(t, append([]string{"sim", "pdas", "--link", "-", "--speed", "0"}, args...)...)
	recorder.Stdin, recorder.Stdout = cable, line
	if err := recorder.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		open()
		port.Close()
		cable.Close()
		_ = recorder.Wait() // it has been killed
	})
	return port.Name(), line, open
}

func TestAWholeFieldVisit(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	setup := filepath.Join(dir, "PDAS019.CMD")
	if got := rst(t, "setup", "new", "timed", "--serial", "19", "--start", "200/1988 00:00:00", "-o", setup); got.status != exitDone {
		t.Fatalf("%+v", got)
	}
	device, line, open := recorderOnACable(t, "--start", "199/1988 23:59:00", "--skip", "90m", setup)
	cmd := rstProcess(t, "setup", "PDAS019.CMD")
	cmd.Dir = dir
	const down, right, prefix = "\x1b[B", "\x1b[C", "\x14"

	screen := startOnPty(t, cmd).await("[Station]")
	screen.send("\t" + right + down + down).await("CH 1 Primary Sample Rate 100 Hz")
	screen.send("\r50\rs").await("100 Hz → 50 Hz").send("\r").await("Saved PDAS019.CMD")

	screen.send("2o" + device + "\r").await("9600 8N1")
	screen.send(prefix + "1r").await("Sent PDAS019.CMD")

	screen.send("2"+prefix+"f").await("CH1/", "PDAS/").send(":cd CH1\r").await("P1019001.200", "P1019002.200")
	// Each file is 24 kB, and about 36 kB on the line.
	line.allowed.Store(50_000)
	screen.send("a\r").await("P1019001.200 has arrived", "get P1019002.200", "█", "░")

	screen.send("3").await("XX.PD019.00.HH1", "100 Hz", "⣿", "P1019002.200")
	screen.send("g00:01:00\r").await("1988-07-18 00:01:00.000")
	screen.send("++++"+right).await("◂ 7.5 s ▸", "00:01:00.090")
	screen.send("a"+strings.Repeat(right, 10)).await("00:01:00.990", "counts p-p")
	if want := peakToPeak(t, filepath.Join(dir, "P1019001.200"), 6009, 6099); !strings.Contains(strings.ReplaceAll(screen.text(), ",", ""), "amplitude "+want+" counts p-p") {
		t.Errorf("want an amplitude of %s:\n%s", want, screen.text())
	}
	screen.send("p").await("period 0.9 s", "90 samples")

	open()
	screen.send("2").await("P1019002.200 has arrived").send("3n").await("01:00:00.000")
	screen.send("q").wantExit()
}

// peakToPeak reads a file with rst dump, from one sample up to and including another.
func peakToPeak(t *testing.T, path string, from, to int) string {
	var values []int
	for _, text := range strings.Fields(rst(t, "dump", path).stdout)[from : to+1] {
		value, err := strconv.Atoi(text)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, value)
	}
	return strconv.Itoa(slices.Max(values) - slices.Min(values))
}

func TestTheDemoOpensOnAnEarthquakeAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	cmd, temporary := rstProcess(t), t.TempDir()
	cmd.Dir, cmd.Env = t.TempDir(), append(cmd.Env, "TMPDIR="+temporary)
	screen := startOnPty(t, cmd).await("Serial ports", "Demo")
	screen.send("d").await("simulated", "HH1", "HH2", "HH3", "⣿")
	screen.send("i").await("half p-p")
	screen.send("4").await("simulated SRS", "BH1", "ratio")
	screen.send("2").await("has arrived", "SIMULATE.TXT")
	screen.send("1").await("PDAS042.CMD")
	screen.send("q").wantExit()
	for _, dir := range []string{cmd.Dir, temporary} {
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("%v is left", left)
		}
	}
}
