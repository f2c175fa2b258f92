package kermit_test

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/rst-seismic/rst/comms/kermit"
)

var fileDate = time.Date(1988, 7, 18, 0, 31, 0, 0, time.UTC)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantRemoteError(t *testing.T, err error) {
	t.Helper()
	var remote *kermit.RemoteError
	if !errors.As(err, &remote) {
		t.Errorf("got %v, want a complaint from the far end", err)
	}
}

func randomBytes(seed uint64, size int) []byte {
	random, data := rand.New(rand.NewPCG(seed, 1)), make([]byte, size)
	for i := range data {
		data[i] = byte(random.Uint32())
	}
	return data
}

// files is contents by name.
type files map[string][]byte

// awkwardFiles holds what Kermits get wrong.
func awkwardFiles() files {
	var every, runs []byte
	for b := range 256 {
		every = append(every, byte(b))
		runs = append(runs, bytes.Repeat([]byte{byte(b)}, 1+b%7*b%97)...)
	}
	return files{
		"EMPTY.DAT": {}, "EVERY.DAT": every, "RUNS.DAT": runs,
		"E0001.DAT": randomBytes(1, 6000), "LINES.DAT": []byte("one\r\ntwo\nthree\r\x1a"),
	}
}

func (f files) names() []string { return slices.Sorted(maps.Keys(f)) }

// writeTo puts the files in a folder, and returns them ready to send.
func (f files) writeTo(tb testing.TB, dir string) []kermit.Source {
	var sources []kermit.Source
	for _, name := range f.names() {
		path := filepath.Join(dir, name)
		must(tb, os.MkdirAll(filepath.Dir(path), 0o777))
		must(tb, os.WriteFile(path, f[name], 0o666))
		must(tb, os.Chtimes(path, fileDate, fileDate))
		sources = append(sources, kermit.FromFile(path))
	}
	return sources
}

func (f files) disk(tb testing.TB) *kermit.MemDisk {
	disk := kermit.NewMemDisk(64 << 20)
	for name, data := range f {
		must(tb, disk.WriteFile(name, data, fileDate))
	}
	return disk
}

func (f files) sources() []kermit.Source {
	var sources []kermit.Source
	for _, name := range f.names() {
		sources = append(sources, kermit.FromBytes(name, f[name]))
	}
	return sources
}

// contents returns every file of a disk, hidden ones too.
func contents(tb testing.TB, disk fs.FS) files {
	found := files{}
	must(tb, fs.WalkDir(disk, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			found[name], err = fs.ReadFile(disk, name)
		}
		return err
	}))
	return found
}

// wantOn checks that a disk holds these files and no others.
func (f files) wantOn(tb testing.TB, disk fs.FS) {
	tb.Helper()
	got := contents(tb, disk)
	if !slices.Equal(got.names(), f.names()) {
		tb.Fatalf("the disk holds %q, want %q", got.names(), f.names())
	}
	for name, data := range f {
		if !bytes.Equal(got[name], data) {
			tb.Errorf("%s differs: it has %d bytes and should have %d", name, len(got[name]), len(data))
		}
	}
}
