//go:build !purego

package sac

import "golang.org/x/sys/cpu"

// laneStats is what putAVX2 finds in each of its lanes.
type laneStats struct {
	low, high [8]int32
	sum       [4]int64
}

// putVectors does as much of put's work as it can, and returns how many samples that is.
func (s *intStats) putVectors(room []byte, ints []int32) int {
	n := len(ints) &^ 7
	if n == 0 || !cpu.X86.HasAVX2 {
		return 0
	}
	var lanes laneStats
	putAVX2(&room[:4*n][0], &ints[0], n, &lanes)
	for i := range lanes.low {
		s.low, s.high = min(s.low, lanes.low[i]), max(s.high, lanes.high[i])
	}
	for _, sum := range lanes.sum {
		s.sum += sum
	}
	return n
}

//go:noescape
func putAVX2(room *byte, ints *int32, n int, lanes *laneStats)
