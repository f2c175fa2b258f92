package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Generated fails unless a file of the project holds text. With UPDATE=1 in the
// environment, it writes the file instead.
func Generated(tb testing.TB, name, text string) {
	tb.Helper()
	path := filepath.Join(ModuleRoot(tb), name)
	if os.Getenv("UPDATE") == "1" {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			tb.Fatal(err)
		}
	}
	if kept, err := os.ReadFile(path); err != nil || string(kept) != text {
		tb.Errorf("%s is stale: run this test with UPDATE=1", name)
	}
}
