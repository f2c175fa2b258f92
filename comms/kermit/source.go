package kermit

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"time"
)

// Source is a file to send. Make one with FromFile or FromBytes.
type Source struct {
	// Name is what the far end is asked to call the file.
	Name string
	// Resume asks the far end to keep what it holds of the file, and to add
	// the rest.
	Resume bool

	path string
	open func() (content, error)
}

// content is an open source.
type content struct {
	io.ReadCloser
	size     int64
	modified time.Time
}

// FromFile is a local file, sent under the last part of its path. It is opened
// when its turn comes.
func FromFile(name string) Source {
	source := fromDisk(os.DirFS(filepath.Dir(name)), filepath.Base(name))
	source.path = name
	return source
}

// FromBytes is data in memory, sent under a name.
func FromBytes(name string, data []byte) Source {
	return Source{Name: name, open: func() (content, error) {
		return content{ReadCloser: io.NopCloser(bytes.NewReader(data)), size: int64(len(data))}, nil
	}}
}

var errNotFile = errors.New("not a regular file")

func fromDisk(disk fs.FS, name string) Source {
	return Source{Name: path.Base(name), path: localPath(disk, name), open: func() (content, error) {
		// Look first, because opening a named pipe would wait for a writer.
		info, err := fs.Stat(disk, name)
		if err != nil {
			return content{}, cause(err)
		}
		if !info.Mode().IsRegular() {
			return content{}, errNotFile
		}
		file, err := disk.Open(name)
		return content{file, info.Size(), info.ModTime()}, cause(err)
	}}
}

// cause strips a file error of its path, which is ours and may be a hidden name.
func cause(err error) error {
	var pathErr *fs.PathError
	var linkErr *os.LinkError
	switch {
	case errors.As(err, &pathErr):
		return pathErr.Err
	case errors.As(err, &linkErr):
		return linkErr.Err
	}
	return err
}
