//go:build !amd64 || purego

package archive

func summariseMost(values []int32) (low, high int32, sum int64, rest []int32) {
	return values[0], values[0], 0, values
}
