package timecode

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

var newYearsEve = trace.At(time.Date(1982, 12, 31, 23, 58, 54, 18e6, time.UTC))

// record feeds a meter the code as a recorder with the given error saw it. The
// pulses are height counts high, in noise of 100.
func record(meter *Meter, start trace.Time, length time.Duration, clock Correction, height float64, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 2))
	channel := &trace.Channel{ID: trace.ID{Channel: "BH3"}, Rate: trace.NewRate(40, 1)}
	for at := start; at < start.Add(length); at = at.Add(time.Second) {
		block := trace.Block{Channel: channel, Start: at}
		for i := range 40 {
			v := 2048 + 100*random.NormFloat64()
			if Level(clock.Apply(block.TimeOf(i))) {
				v += height
			}
			block.Ints = append(block.Ints, int32(v))
		}
		meter.Add(&block)
	}
}

func TestLevelSpellsTheTime(t *testing.T) {
	// Day 333, 21:55, written out from the standard's table.
	const want = "M00000000M" + "101001010M" + "100000100M" + "110001100M" + "110000000M" + "000000000M"
	minute, got := trace.At(time.Date(1982, 11, 29, 21, 55, 0, 0, time.UTC)), ""
	for second := range time.Duration(60) {
		width := 0
		for tenth := range time.Duration(10) {
			if Level(minute.Add(second*time.Second + tenth*time.Second/10)) {
				width++
			}
		}
		got += map[int]string{2: "0", 5: "1", 8: "M"}[width]
	}
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestOffsetWithinASampleInNoise(t *testing.T) {
	for seed := range uint64(60) {
		offset := []time.Duration{480 * time.Millisecond, -480 * time.Millisecond, 3*time.Hour + 7*time.Millisecond}[seed%3]
		start := newYearsEve.Add(time.Duration(seed) * 1013 * time.Millisecond)
		var meter Meter
		record(&meter, start, 3*time.Minute, Correction{Offset: offset}, []float64{250, -250}[seed%2], seed)
		result, err := meter.Result()
		if miss := result.Correction.Apply(start).Sub(start) - offset; err != nil || miss.Abs() > 25*time.Millisecond {
			t.Errorf("seed %d: off by %v, %v", seed, miss, err)
		}
	}
}

func TestDriftFromCodeAtEachEnd(t *testing.T) {
	clock := Correction{At: newYearsEve, Offset: 480 * time.Millisecond, Drift: 20e-6}
	var meter Meter
	record(&meter, newYearsEve, 4*time.Minute, clock, 1000, 1)
	record(&meter, newYearsEve.Add(8*time.Hour), 4*time.Minute, clock, 1000, 2)
	result, err := meter.Result()
	if err != nil || math.Abs(result.Correction.Drift-clock.Drift) > 1e-6 || result.Scatter > result.Sample {
		t.Fatalf("%+v, %v", result, err)
	}
	again, err := ParseCorrection(result.Correction.String())
	if at := newYearsEve.Add(time.Hour); err != nil || again.Apply(at).Sub(clock.Apply(at)).Abs() > result.Sample {
		t.Errorf("%v reads as %+v, %v", result.Correction, again, err)
	}
}

func TestNoiseAndResetsAreRefused(t *testing.T) {
	var noise, reset Meter
	record(&noise, newYearsEve, time.Hour, Correction{}, 0, 1)
	if _, err := noise.Result(); !errors.Is(err, ErrNoCode) {
		t.Errorf("noise: %v", err)
	}
	record(&reset, newYearsEve, 4*time.Minute, Correction{}, 1000, 1)
	record(&reset, newYearsEve.Add(4*time.Minute), 4*time.Minute, Correction{Offset: 2 * time.Second}, 1000, 1)
	if _, err := reset.Result(); err == nil || !strings.Contains(err.Error(), "jumps by -2") {
		t.Errorf("reset: %v", err)
	}
}

func FuzzParseCorrection(f *testing.F) {
	for _, seed := range []string{"+0.48", "-20ms", "0,48", "NaN", "1@2020-01-01,1@2020-01-01", "1@200/1988 00:31:00,2@201/1988"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := ParseCorrection(text); err == nil && !(math.Abs(c.Drift) <= 0.01) || text == "0,48" && err == nil {
			t.Errorf("%q gives %+v", text, c)
		}
	})
}

func ExampleParseCorrection() {
	correction, _ := ParseCorrection("+0.48@1982-11-29T20:00Z,+0.52@1982-11-30T04:00Z")
	midnight, _ := trace.ParseTime("1982-11-30")
	fmt.Println(correction.Apply(midnight))
	// Output: 1982-11-30T00:00:00.5Z
}
