// Package filelock keeps two programs from working in one folder at once.
package filelock

import (
	"errors"
	"os"
)

// ErrHeld says that another holder has the lock.
var ErrHeld = errors.New("locked by another program")

// Try locks a file without waiting. The lock ends when the file is closed or
// the process ends, however that ends.
func Try(file *os.File) error { return try(file) }
