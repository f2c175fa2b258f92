// Package recording makes miniSEED files of known signals for tests.
package recording

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rst-seismic/rst/formats/mseed"
	"github.com/rst-seismic/rst/formats/trace"
)

// Start is 2024-03-09 14:00:00.
const Start = trace.Time(1709992800e9)

// Signal is a run of samples of station XX.TEST.
type Signal struct {
	Channel string
	Hz      int64
	After   time.Duration // Start
	Samples int
	Value   func(sample int) float64 // rounded, unless Floats is set
	Floats  bool
	Flags   trace.Flags
}

// Sine returns a wave that starts at zero, with a period in samples.
func Sine(amplitude, period float64) func(int) float64 {
	return func(i int) float64 { return amplitude * math.Sin(2*math.Pi*float64(i)/period) }
}

// Block returns the signal's samples.
func (s Signal) Block() *trace.Block {
	block := &trace.Block{Start: Start.Add(s.After), Flags: s.Flags, Channel: &trace.Channel{
		ID: trace.ID{Network: "XX", Station: "TEST", Channel: s.Channel}, Rate: trace.NewRate(s.Hz, 1),
	}}
	for i := range s.Samples {
		if s.Floats {
			block.Kind, block.Floats = trace.Float64, append(block.Floats, s.Value(i))
		} else {
			block.Ints = append(block.Ints, int32(math.Round(s.Value(i))))
		}
	}
	return block
}

// Write makes or replaces a file, and returns its path.
func Write(tb testing.TB, dir, name string, signals ...Signal) string {
	tb.Helper()
	var data []byte
	packer, err := mseed.NewPacker(mseed.PackOptions{RecordSize: 512}, func(r mseed.Record) error {
		data = append(data, r.Data...)
		return nil
	})
	for i := 0; i < len(signals) && err == nil; i++ {
		if err = packer.Write(signals[i].Block()); err == nil {
			err = packer.Flush()
		}
	}
	path := filepath.Join(dir, name)
	if err == nil {
		err = os.WriteFile(path, data, 0o666)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return path
}
