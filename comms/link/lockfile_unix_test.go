//go:build unix

package link

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestALockFileCountsWhileItsProgramRuns(t *testing.T) {
	dir, program := t.TempDir(), exec.CommandContext(t.Context(), "sleep", "60")
	if err := program.Start(); err != nil {
		t.Fatal(err)
	}
	pid, byID := program.Process.Pid, filepath.Join(dir, "by-id")
	if err := os.Symlink("/dev/null", byID); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "LCK..null"), fmt.Appendf(nil, "%10d minicom root\n", pid), 0o600); err != nil {
		t.Fatal(err)
	}
	if holder, held := lockHolder(byID, []string{dir}); !held || !strings.Contains(holder, fmt.Sprint("process ", pid)) {
		t.Errorf("got %q, %v", holder, held)
	}
	_ = program.Process.Kill()
	_ = program.Wait()
	if holder, held := lockHolder(byID, []string{dir}); held {
		t.Errorf("a stale lock is held by %s", holder)
	}
}
