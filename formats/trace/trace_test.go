package trace_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

func TestDateAgreesWithTheCalendar(t *testing.T) {
	for year := trace.MinYear; year <= trace.MaxYear; year++ {
		for _, day := range []int{1, 60, 365, 366} {
			want := time.Date(year, 1, day, 23, 59, 58, 7, time.UTC)
			got, ok := trace.Date(year, day, 23, 59, 58, 7)
			if ok != (want.Year() == year) || ok && got != trace.At(want) {
				t.Fatalf("day %d of %d = %v, %v; want %v", day, year, got, ok, want)
			}
		}
	}
}

func TestParseTime(t *testing.T) {
	for _, text := range []string{
		"1988-07-18T00:31:00Z", "1988-07-18t02:31:00+02:00", " 1988-7-18  0:31 ",
		"200/1988 00:31:00", "200/1988 00:31:00.000 UTC",
	} {
		if got, err := trace.ParseTime(text); err != nil || got.String() != "1988-07-18T00:31:00Z" {
			t.Errorf("ParseTime(%q) = %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "366/1989", "07/18/1988", "1988-07-18 25:00", "9999-01-01"} {
		if got, err := trace.ParseTime(text); err == nil {
			t.Errorf("ParseTime(%q) = %v, want an error", text, got)
		}
	}
}

func TestRatesAreExactFractions(t *testing.T) {
	for _, c := range []struct{ got, want trace.Rate }{
		{trace.RateFromHz(0.1), trace.NewRate(1, 10)},
		{trace.RateFromHz(1 / 0.03), trace.NewRate(100, 3)},
		{trace.RateNear(1/float64(float32(0.01)), 1e-7), trace.NewRate(100, 1)},
		{trace.NewRate(32760, 819), trace.NewRate(40, 1)},
		{trace.RateFromHz(math.NaN()), trace.Rate{}},
		{trace.RateFromHz(-1), trace.Rate{}},
	} {
		if c.got != c.want {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
	const year = 365 * 86400
	if got := trace.NewRate(1080, 1).Span(1080 * year); got != year*time.Second {
		t.Errorf("a year of samples spans %v", got)
	}
}

func TestCeilFindsEachSampleAtItsOwnTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		rate := trace.NewRate(1+random.Int64N(5000), 1+random.Int64N(30))
		n := random.Int64N(2e7) - 1e7
		if at := rate.Span(n); rate.Ceil(at) != n || rate.Ceil(at+1) != n+1 || rate.Ceil(at-1) != n {
			t.Fatalf("sample %d at %v Hz", n, rate)
		}
	}
}

func TestContinuesWithinHalfASample(t *testing.T) {
	rate := trace.NewRate(100, 1)
	for next, want := range map[trace.Time]bool{1e9: true, 1e9 + 4999999: true, 1e9 + 5e6: false, 1e9 - 5e6: false} {
		if rate.Continues(0, 100, next) != want {
			t.Errorf("Continues at %v is not %v", next, want)
		}
	}
}

func TestWithin(t *testing.T) {
	block := trace.Block{
		Channel: &trace.Channel{Rate: trace.NewRate(1, 1)},
		Samples: trace.Samples{Ints: []int32{0, 1, 2, 3, 4}},
	}
	if part := block.Within(trace.Window{Start: 5e8, End: 3e9}); part.Start != 1e9 || !slices.Equal(part.Ints, []int32{1, 2}) {
		t.Errorf("got %v from %v", part.Ints, part.Start)
	}
	if part := block.Within(trace.Window{Start: 9e9, End: math.MaxInt64}); part.Len() != 0 {
		t.Errorf("got %v past the end", part.Ints)
	}
}

func ExampleRate_Span() {
	start, _ := trace.ParseTime("200/1988 00:00:00")
	fmt.Println(start.Add(trace.RateFromHz(0.1).Span(8640)))
	// Output: 1988-07-19T00:00:00Z
}
