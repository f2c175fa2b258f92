//go:build linux && !arm

package convert

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback has the disk begin now, so that the last sync finds little to do.
func startWriteback(file *os.File, offset int64, size int) {
	if size >= chunkSize {
		_ = unix.SyncFileRange(int(file.Fd()), offset, int64(size), unix.SYNC_FILE_RANGE_WRITE) // only a hint
	}
}
