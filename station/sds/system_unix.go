//go:build unix

package sds

import "golang.org/x/sys/unix"

// Free returns the bytes that may still be written on the disk that holds dir.
func Free(dir string) (int64, error) {
	var disk unix.Statfs_t
	err := unix.Statfs(dir, &disk)
	return int64(disk.Bavail) * int64(disk.Bsize), err //nolint:unconvert // the types differ between systems
}
