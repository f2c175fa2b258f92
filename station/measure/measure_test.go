package measure_test

import (
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/rst-seismic/rst/formats"
	"github.com/rst-seismic/rst/formats/testenv/fixture"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/archive"
	"github.com/rst-seismic/rst/station/dsp"
	"github.com/rst-seismic/rst/station/measure"
)

// wiggly is a wave of 1 Hz on an offset, with a small ripple.
func wiggly(t *testing.T) measure.Signal {
	wave := fixture.Sine(1000, 100)
	value := func(i int) float64 {
		return 50000 + wave(i) + float64(i%2)*90*math.Pow(math.Sin(float64(i)*math.Pi/25), 4)
	}
	a := archive.New(formats.Options{})
	a.Add(t.Context(), []string{fixture.Write(t, t.TempDir(), "a", fixture.Signal{Channel: "HHZ", Hz: 100, Samples: 1000, Value: value})}, nil)
	return measure.Signal{Trace: a.Snapshot().Traces[0]}
}

func at(milliseconds time.Duration) trace.Time {
	return fixture.Start.Add(milliseconds * time.Millisecond)
}

func TestExtremesPassOverTheRipple(t *testing.T) {
	s := wiggly(t)
	for _, test := range []struct {
		from time.Duration
		way  measure.Direction
		want time.Duration
	}{{2250, measure.Later, 2750}, {2250, measure.Earlier, 1750}, {2400, measure.Nearest, 2250}, {2250, measure.Nearest, 2250}} {
		if got, err := s.Extreme(t.Context(), at(test.from), test.way, 100); err != nil || got != at(test.want) {
			t.Errorf("%+v: %v, %v", test, got, err)
		}
	}
	if _, err := s.Extreme(t.Context(), at(9750), measure.Later, 100); err == nil {
		t.Error("found an extreme after the last")
	}
}

func TestASwingIgnoresTheOffset(t *testing.T) {
	swing, err := wiggly(t).Swing(t.Context(), archive.Era)
	if err != nil || swing.Amplitude() != 1000 || swing.Period() != time.Second {
		t.Errorf("%+v, %v", swing, err)
	}
}

func TestThereIsNoValueOutsideTheRecording(t *testing.T) {
	s := wiggly(t)
	if value, err := s.Value(t.Context(), at(252)); value != 51000 || err != nil {
		t.Error(value, err)
	}
	if _, err := s.Value(t.Context(), at(10100)); !errors.Is(err, measure.ErrNoSamples) {
		t.Error(err)
	}
}

func ExampleSummary_PeakToPeak() {
	fmt.Println(measure.Summary{Range: dsp.Range{Min: -100, Max: 300}}.PeakToPeak())
	// Output: 400
}
