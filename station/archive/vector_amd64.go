//go:build !purego

package archive

import "golang.org/x/sys/cpu"

// summariseMost makes a start on values, which must not be empty, and returns
// those that are left.
func summariseMost(values []int32) (low, high int32, sum int64, rest []int32) {
	n := len(values) &^ 7
	if n == 0 || !cpu.X86.HasAVX2 {
		return values[0], values[0], 0, values
	}
	low, high, sum = summariseAVX2(&values[0], n)
	return low, high, sum, values[n:]
}

// summariseAVX2 needs n to be a positive multiple of 8.
//
//go:noescape
func summariseAVX2(values *int32, n int) (low, high int32, sum int64)
