// Package testenv finds what tests need from outside the module: the folder
// "shared" beside it, and Debian's programs. A test skips when one is missing,
// but fails if CI is "true".
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Tests may change folder, so the search starts from where they began.
var startDir, _ = os.Getwd()

// ModuleRoot returns the folder that holds go.mod.
func ModuleRoot(tb testing.TB) string {
	tb.Helper()
	for dir := startDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatalf("no go.mod above %s", startDir)
	return ""
}

// Shared returns the full path of a file in the shared folder, such as
// "data/pdas/EX019FIL.200".
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(ModuleRoot(tb), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "../shared/"+name)
	}
	return path
}

// Peer returns the path of an installed program.
func Peer(tb testing.TB, program string) string {
	tb.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(tb, "the program "+program)
	}
	return path
}

// Missing ends a test that cannot run without something.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("needs %s", what)
	}
	tb.Skipf("needs %s", what)
}
