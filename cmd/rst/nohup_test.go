//go:build unix

package main

import (
	"os/exec"
	"syscall"
	"testing"
)

func TestUnderNohupAHangUpIsIgnored(t *testing.T) {
	t.Parallel()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", `trap '' HUP; exec rst term exec:cat`)
	cmd.Env = rstProcess(t).Env
	screen := startOnPty(t, cmd).await("Connected")
	if err := cmd.Process.Signal(syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	screen.send("still ").await("still").send("here").await("still here").send("\x14q").wantExit()
}
