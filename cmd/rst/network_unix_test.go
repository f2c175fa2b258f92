//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

// countingNetwork writes the files for units of three channels at 100 samples a second.
func countingNetwork(tb testing.TB, units int, parm string, seconds int) string {
	dir, master := tb.TempDir(), "PARM = "+parm+"\n"
	for unit := 0x9001; unit <= 0x9000+units; unit++ {
		saveText(tb, filepath.Join(dir, fmt.Sprint(unit)), "Unit = %X\nLength = %d\nChan = 1,0,100\nChan = 1,1,100\nChan = 1,2,100", unit, seconds)
		master += fmt.Sprintf("DAS = simsim, %d\n", unit)
	}
	return saveText(tb, filepath.Join(dir, "simctrl.ini"), "%s", master)
}

func TestSignalsStopEveryUnitAndCloseTheArchive(t *testing.T) {
	t.Parallel()
	archive := t.TempDir()
	server := startRTPD(t, archive)
	client := startDaemon(t, "connected to", "rtpc", "--rtpd", server.address, "--count", "8")
	units := startDaemon(t, "Started", "simctrl", countingNetwork(t, 2, "0,0,0,0", 60), "--rtpd", server.address)
	client.rest(t)
	_ = units.Process.Signal(os.Interrupt)
	if report := strings.Join(units.rest(t), "\n"); strings.Count(report, "(simsim) stopped") == 0 {
		t.Errorf("simctrl said:\n%s", report)
	}
	_ = server.Process.Signal(syscall.SIGHUP)
	server.rest(t)
	files, _ := filepath.Glob(filepath.Join(archive, "*", "900?", "1", "*"))
	if len(files) == 0 || strings.Contains(fmt.Sprint(files), "_00000000") {
		t.Errorf("the archive has %v", files)
	}
}

func TestSimctrlAsksOnATerminal(t *testing.T) {
	t.Parallel()
	cmd := rstProcess(t, "simctrl", countingNetwork(t, 1, "-9999,0,1,0", 5), "--rtpd", startRTPD(t, t.TempDir()).address)
	screen := startOnPty(t, cmd).await("Start over? [y/N]").send("y\r")
	screen.until("a second pass", func(text string) bool { return strings.Count(text, "Start over?") == 2 }).send("\x03").wantExit()
}

// BenchmarkNetworkLoad plays ten minutes of 128 units to a server with one
// client, each in a process of its own. Unpaced, the units go as fast as the
// server acknowledges, which gives the highest rate that holds.
func BenchmarkNetworkLoad(b *testing.B) {
	const units, seconds = 128, 600
	const packets = units * (2 + 3*100*seconds/250)
	for _, pace := range []struct{ name, delay string }{{"100x", "-99"}, {"unpaced", "-999999"}} {
		b.Run(pace.name, func(b *testing.B) {
			for b.Loop() {
				archive := b.TempDir()
				server := startRTPD(b, archive)
				client := startDaemon(b, "connected to", "rtpc", "--rtpd", server.address)
				printed := make(chan []string)
				go func() { printed <- client.rest(b) }()
				simctrl := rstProcess(b, "simctrl", countingNetwork(b, units, pace.delay+",0,1,0", seconds), "--rtpd", server.address)
				began := time.Now()
				if out, err := simctrl.CombinedOutput(); err != nil {
					b.Fatalf("%v: %s", err, out)
				}
				b.ReportMetric(seconds/time.Since(began).Seconds(), "x-real-time")
				_ = server.Process.Signal(syscall.SIGTERM)
				server.rest(b)
				b.ReportMetric(float64(packets-strings.Count(strings.Join(<-printed, "\n"), " 001 009")), "missed-by-client")
				b.ReportMetric(peakMiB(server.ProcessState), "rtpd-MiB")
				b.ReportMetric(peakMiB(simctrl.ProcessState), "simctrl-MiB")
				b.ReportMetric((server.ProcessState.UserTime() + server.ProcessState.SystemTime()).Seconds(), "rtpd-cpu-s")
				if got := archivedPackets(archive); got != packets {
					b.Fatalf("%d of %d packets are in the archive", got, packets)
				}
			}
		})
	}
}

func peakMiB(state *os.ProcessState) float64 {
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" { // which counts bytes
		return peak / 1024
	}
	return peak
}

func archivedPackets(archive string) (packets int64) {
	files, _ := filepath.Glob(filepath.Join(archive, "*", "*", "*", "*"))
	for _, file := range files {
		if info, err := os.Stat(file); err == nil {
			packets += info.Size() / 1024
		}
	}
	return packets
}
