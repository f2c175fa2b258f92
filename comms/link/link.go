// Package link carries bytes to and from a recorder, whatever lies between.
package link

import (
	"io"
	"time"
)

// Link is a two-way stream of bytes. One goroutine may read while another
// writes.
//
// A Read past its deadline returns os.ErrDeadlineExceeded, never (0, nil), and
// the link stays usable. Setting the deadline also affects a Read that is
// already waiting. Close may be called twice and from any goroutine, and
// interrupts a blocked Read or Write.
type Link interface {
	io.ReadWriteCloser
	SetReadDeadline(time.Time) error
}
