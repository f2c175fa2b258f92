//go:build !amd64 || purego

package sac

func (*intStats) putVectors([]byte, []int32) int { return 0 }
