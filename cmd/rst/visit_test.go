//go:build unix

package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rst-seismic/rst/formats/testenv"
)

func TestTheDemoOpensOnAnEarthquakeAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	cmd, temporary := rstProcess(t), t.TempDir()
	cmd.Dir, cmd.Env = t.TempDir(), append(cmd.Env, "TMPDIR="+temporary)
	screen := startOnPty(t, cmd).await("Serial ports", "Demo")
	screen.send("d").await("simulated", "HH1", "HH2", "HH3", "⣿")
	screen.send("i").await("half p-p")
	screen.send("4").await("simulated SRS", "BH1", "ratio")
	screen.send("2").await("has arrived", "CH1")
	screen.send("1").await("PDAS042.CMD")
	screen.send("q").wantExit()
	for _, dir := range []string{cmd.Dir, temporary} {
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("%v is left", left)
		}
	}
}
