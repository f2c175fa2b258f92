package trace

import "fmt"

// Reader streams the blocks of one recording in file order.
type Reader interface {
	// Next returns the next block, which holds at least one sample, or io.EOF
	// after the last. The block and its samples are only valid until the next
	// call. After a *FormatError, call Next again to carry on past the damage.
	// Any other error is final.
	Next() (*Block, error)
}

// FormatError is damage that a reader found and can carry on from.
type FormatError struct {
	Offset  int64  // bytes from the start of the file
	Skipped int64  // bytes left unread from there; 0 if the data was kept
	Reason  string // such as "sample count 900 exceeds the record"

	// Warning is set when nothing was lost or is in doubt, as when a missing
	// field could be worked out. Warnings alone do not make a file damaged.
	Warning bool
}

func (e *FormatError) Error() string { return fmt.Sprintf("byte %d: %s", e.Offset, e.Message()) }

// Message returns the reason, and how much was skipped, without the offset.
func (e *FormatError) Message() string {
	switch e.Skipped {
	case 0:
		return e.Reason
	case 1:
		return e.Reason + " (1 byte skipped)"
	}
	return fmt.Sprintf("%s (%d bytes skipped)", e.Reason, e.Skipped)
}
