package dsp_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/dsp"
)

func sine(hz float64, samples int) []float64 {
	values := make([]float64, samples)
	for i := range values {
		values[i] = math.Sin(2 * math.Pi * hz * float64(i) / 100)
	}
	return values
}

func TestGainAtACornerIsHalfPower(t *testing.T) {
	for _, f := range []dsp.Filter{{Low: 2}, {High: 2, Order: 3}, {Low: 2, High: 9, Order: 5}} {
		power := 0.0
		for _, v := range filter(t, f, sine(2, 6000), 500)[5000:] {
			power += v * v / 500
		}
		if math.Abs(power-0.5) > 1e-6 {
			t.Errorf("%v passes %v of the power", f, power)
		}
	}
}

func TestALongZeroPhaseRunHasNoSeams(t *testing.T) {
	input := sine(3, 300000)
	got := filter(t, dsp.Filter{Low: 0.2, High: 30, ZeroPhase: true}, input, 999)
	wantClose(t, "passband", got[9000:290000], input[9000:290000], 1e-6)
}

func TestAValueThatIsNoNumberIsAGap(t *testing.T) {
	got := filter(t, dsp.Filter{High: 1}, []float64{7, 7, math.NaN(), math.Inf(1), -3, -3}, 6)
	wantClose(t, "low-pass", got, []float64{7, 7, -3, -3}, 1e-9)
}

func TestParseFilter(t *testing.T) {
	for text, want := range map[string]string{
		"off": "", "1 10": "1-10 Hz", "BP .5 to 8hz": "0.5-8 Hz", ">3 zp": "hp 3 Hz zero-phase", "lp 1 order 2": "lp 1 Hz order 2",
	} {
		f, err := dsp.ParseFilter(text)
		if again, _ := dsp.ParseFilter(f.String()); err != nil || f.String() != want || again != f {
			t.Errorf("ParseFilter(%q) = %v, %v", text, f, err)
		}
	}
	for _, text := range []string{"10-1", "hp 0", "5", "15", "1-10 order 9", "hp NaN"} {
		if f, err := dsp.ParseFilter(text); err == nil {
			t.Errorf("ParseFilter(%q) = %v", text, f)
		}
	}
}

func TestEnvelopeJoinsSamplesButNotAcrossAGap(t *testing.T) {
	second := trace.NewRate(1, 1)
	e := dsp.NewEnvelope(trace.Window{End: 4e9}, 8)
	e.Add(dsp.Run{Start: -1e9, Rate: second, Values: []float64{0, 0, 10}})
	e.Add(dsp.Run{Start: 3e9, Rate: second, Values: []float64{-4}})
	none := dsp.NoRange()
	if want := []dsp.Range{{Max: 5}, {Min: 5, Max: 10}, {Min: 10, Max: 10}, none, none, none, {Min: -4, Max: -4}, none}; !slices.Equal(e.Columns, want) {
		t.Errorf("columns = %v", e.Columns)
	}
	if e.Mean() != 2 {
		t.Errorf("mean = %v", e.Mean())
	}
}

func TestDetectorTriggersOnABurstAndLetsGo(t *testing.T) {
	detector := dsp.NewDetector(dsp.Trigger{STA: 1, LTA: 30, On: 4, Off: 1.5}, 100)
	var on []int
	for i, v := range sine(5, 12000) {
		if i >= 6000 && i < 6300 {
			v *= 30
		}
		if _, triggered := detector.Next(v); triggered {
			on = append(on, i)
		}
	}
	if len(on) == 0 || on[0] < 6000 || on[0] > 6020 || on[len(on)-1] > 6700 {
		t.Errorf("triggered on %d samples: %v", len(on), on[:min(len(on), 3)])
	}
}

func ExampleSwingFinder() {
	var finder dsp.SwingFinder
	finder.Add(dsp.Run{
		Start:  trace.Time(9750 * time.Millisecond),
		Rate:   trace.NewRate(8, 1),
		Values: []float64{-20, 120, 300, 90, -100, -10, 50},
	})
	swing, _ := finder.Largest()
	fmt.Println(swing.Amplitude(), swing.Period(), swing.Time())
	// Output: 200 500ms 1970-01-01T00:00:10.125Z
}
