package kermit

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"slices"
	"sync"
	"testing/fstest"
	"time"
)

// MemDisk is a Disk in memory, safe for use by several goroutines. A folder
// exists once a file lies in it. An open file does not see later changes.
type MemDisk struct {
	// Now, if set before the disk is used, is the clock that dates new files.
	Now func() time.Time

	capacity int64

	mu    sync.Mutex
	files fstest.MapFS // entries are replaced, never changed
	used  int64
}

var errDiskFull = errors.New("disk full")

// NewMemDisk returns an empty disk that holds capacity bytes.
func NewMemDisk(capacity int64) *MemDisk { return &MemDisk{capacity: capacity, files: fstest.MapFS{}} }

// WriteFile makes or replaces a file.
func (d *MemDisk) WriteFile(name string, data []byte, modified time.Time) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.set(name, bytes.Clone(data), modified)
}

func (d *MemDisk) now() time.Time {
	if d.Now == nil {
		return time.Now()
	}
	return d.Now()
}

func (d *MemDisk) contents(name string) []byte {
	if file := d.files[name]; file != nil {
		return file.Data
	}
	return nil
}

func (d *MemDisk) set(name string, data []byte, modified time.Time) error {
	used := d.used + int64(len(data)-len(d.contents(name)))
	switch {
	case !fs.ValidPath(name) || name == ".":
		return &fs.PathError{Op: "write", Path: name, Err: fs.ErrInvalid}
	case used > d.capacity:
		return &fs.PathError{Op: "write", Path: name, Err: errDiskFull}
	}
	d.files[name], d.used = &fstest.MapFile{Data: data, Mode: 0o644, ModTime: modified}, used
	return nil
}

// Open implements fs.FS.
func (d *MemDisk) Open(name string) (fs.File, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.files.Open(name)
}

// Append implements Disk.
func (d *MemDisk) Append(name string) (io.WriteCloser, error) {
	file := memFile{d, name}
	_, err := file.Write(nil)
	return file, err
}

type memFile struct {
	disk *MemDisk
	name string
}

func (f memFile) Write(data []byte) (int, error) {
	f.disk.mu.Lock()
	defer f.disk.mu.Unlock()
	if err := f.disk.set(f.name, append(f.disk.contents(f.name), data...), f.disk.now()); err != nil {
		return 0, err
	}
	return len(data), nil
}

func (memFile) Close() error { return nil }

// Rename implements Disk.
func (d *MemDisk) Rename(from, to string, modified time.Time, replace bool) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	file := d.files[from]
	if file == nil {
		return &fs.PathError{Op: "rename", Path: from, Err: fs.ErrNotExist}
	}
	if old, err := d.files.Stat(to); err == nil && (!replace || old.IsDir()) {
		return &fs.PathError{Op: "rename", Path: to, Err: fs.ErrExist}
	}
	if modified.IsZero() {
		modified = file.ModTime
	}
	d.drop(from)
	return d.set(to, slices.Clip(file.Data), modified)
}

// Remove implements Disk.
func (d *MemDisk) Remove(name string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.files[name] == nil {
		return &fs.PathError{Op: "remove", Path: name, Err: fs.ErrNotExist}
	}
	d.drop(name)
	return nil
}

func (d *MemDisk) drop(name string) {
	d.used -= int64(len(d.contents(name)))
	delete(d.files, name)
}

// Free implements Disk.
func (d *MemDisk) Free() (int64, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.capacity - d.used, nil
}
