//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rst-seismic/rst/formats/testenv"
	"github.com/rst-seismic/rst/formats/testenv/fixture"
)

// BenchmarkView times rst view on a pseudo-terminal, from starting the program
// to the first braille and to the finished plot.
func BenchmarkView(b *testing.B) {
	rst := buildRST(b)
	for hours, span := range map[int]string{24: "24 h", 720: "30 d"} {
		b.Run(fmt.Sprint(hours, "h"), func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "long.rt130")
			measure(b, testenv.Peer(b, "python3"), testenv.Shared(b, "tools/longfile"), testenv.Shared(b, "data/rt130/104800000_000093F8"), strconv.Itoa(hours), path)
			repeatView(b, span, rst, "view", path)
		})
	}
	b.Run("50000-files", func(b *testing.B) {
		dir := b.TempDir()
		for i := range 50000 {
			signal := fixture.Signal{Channel: "HHZ", Hz: 100, After: time.Duration(i) * time.Minute, Samples: 1000, Value: fixture.Sine(1000, 40)}
			fixture.Write(b, dir, strconv.Itoa(i), signal)
		}
		repeatView(b, "34 d 17 h", rst, "view", dir)
	})
	b.Run("demo", func(b *testing.B) { repeatView(b, "HH3", rst, "demo") })
}

var highWaterMark = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

func repeatView(b *testing.B, finished string, args ...string) {
	var firsts, wholes []float64
	var peak float64
	for b.Loop() {
		cmd := exec.CommandContext(b.Context(), args[0], args[1:]...)
		cmd.Env = append(os.Environ(), "XDG_CONFIG_HOME="+b.TempDir())
		began := time.Now()
		screen := startOnPty(b, cmd).await("⣿")
		firsts = append(firsts, time.Since(began).Seconds())
		screen.until(finished, func(text string) bool { return strings.Contains(text, finished) && !strings.Contains(text, "reading") })
		wholes = append(wholes, time.Since(began).Seconds())
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
		if err != nil {
			b.Fatal(err)
		}
		kibibytes, _ := strconv.ParseFloat(string(highWaterMark.FindSubmatch(status)[1]), 64)
		peak = max(peak, kibibytes/1024)
		_ = cmd.Process.Signal(os.Interrupt)
		screen.wantExit()
	}
	slices.Sort(firsts)
	slices.Sort(wholes)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(firsts[len(firsts)/2], "first-plot-s")
	b.ReportMetric(wholes[len(wholes)/2], "whole-s")
	b.ReportMetric(peak, "peak-MiB")
}
