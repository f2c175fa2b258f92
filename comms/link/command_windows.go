package link

import (
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

// detach gives a command a hidden console of its own, and returns how to end it.
func detach(cmd *exec.Cmd) (kill func() error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
	return func() error { return cmd.Process.Kill() }
}
