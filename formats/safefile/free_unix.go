//go:build unix

package safefile

import (
	"errors"

	"golang.org/x/sys/unix"
)

// Free returns the bytes that may still be written on the disk that holds dir.
func Free(dir string) (int64, error) {
	var disk unix.Statfs_t
	if err := unix.Statfs(dir, &disk); err != nil {
		return 0, err
	}
	if disk.Blocks == 0 { // some network and FUSE disks do not say
		return 0, errors.ErrUnsupported
	}
	return int64(disk.Bavail) * int64(disk.Bsize), nil //nolint:unconvert // the types differ between systems
}
