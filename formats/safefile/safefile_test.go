package safefile_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/rst-seismic/rst/formats/safefile"
)

func wantOnly(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("file holds %q (%v), want %q", got, err, want)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("folder holds %v", entries)
	}
}

func TestKeepLosesARaceWithoutReplacing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	late, err := safefile.Create(path, safefile.Keep)
	if err != nil {
		t.Fatal(err)
	}
	if err := safefile.WriteFile(path, []byte("first"), safefile.Keep); err != nil {
		t.Fatal(err)
	}
	if err := late.Commit(); !errors.Is(err, fs.ErrExist) {
		t.Errorf("Commit = %v", err)
	}
	wantOnly(t, path, "first")
}

func TestDiscardKeepsTheOldContents(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	for _, text := range []string{"oldest", "old"} {
		if err := safefile.WriteFile(path, []byte(text), safefile.Replace); err != nil {
			t.Fatal(err)
		}
	}
	file, err := safefile.Create(path, safefile.Replace)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := file.Write([]byte("new")); err != nil {
		t.Fatal(err)
	}
	file.Discard()
	wantOnly(t, path, "old")
}

func TestErrorsNameTheRealFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "out")
	var failure *fs.PathError
	if err := safefile.WriteFile(path, nil, safefile.Keep); !errors.As(err, &failure) || failure.Path != path {
		t.Errorf("WriteFile = %v", err)
	}
}

func TestFreeMeasuresAFolderAndRefusesAMissingOne(t *testing.T) {
	dir := t.TempDir()
	if free, err := safefile.Free(dir); err != nil || free <= 0 {
		t.Errorf("a folder that was just made has %d bytes free (%v)", free, err)
	}
	if _, err := safefile.Free(filepath.Join(dir, "missing")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing folder gave %v", err)
	}
}
