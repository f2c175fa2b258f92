// Package wait pauses in a way that a context can end.
package wait

import (
	"context"
	"time"
)

// For returns when d has passed or ctx has ended, with ctx's error.
func For(ctx context.Context, d time.Duration) error {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
