package pdas

import (
	"fmt"
	"strings"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

// Two-digit years stand for these hundred.
const firstYear, lastYear = 1950, 2049

// parseDate reads month-day-year, padded or not, and returns its midnight.
func parseDate(text string) (trace.Time, bool) {
	parts := strings.Split(strings.ReplaceAll(text, "/", "-"), "-")
	if len(parts) != 3 {
		return 0, false
	}
	month, day, year := digits(parts[0]), digits(parts[1]), digits(parts[2])
	if len(parts[0]) == 4 { // as a spreadsheet rewrites it
		year, month, day = month, day, year
	}
	if year >= 0 && year < 100 {
		year = firstYear + (year+100-firstYear%100)%100
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return trace.At(date), year >= trace.MinYear && year <= trace.MaxYear && int(date.Month()) == month && date.Day() == day
}

func formatDate(t trace.Time) string {
	if year := t.UTC().Year(); year < firstYear || year > lastYear {
		return t.UTC().Format("1-2-2006")
	}
	return t.UTC().Format("1-2-06")
}

// parseClock reads hh:mm:ss with any number of decimals.
func parseClock(text string) (time.Duration, bool) {
	whole, decimals, _ := strings.Cut(text, ".")
	parts := strings.Split(whole, ":")
	if len(parts) != 3 {
		return 0, false
	}
	t, ok := trace.Date(1970, 1, digits(parts[0]), digits(parts[1]), digits(parts[2]), digits((decimals + "000000000")[:9]))
	return time.Duration(t), ok
}

// formatClock writes at least so many decimals, and more if t needs them.
func formatClock(t trace.Time, decimals int) string {
	text := t.UTC().Format("15:04:05.000000000")
	return strings.TrimSuffix(text[:max(len(strings.TrimRight(text, "0")), len("15:04:05.")+decimals)], ".")
}

// parseStamp reads the two words of "321/1988 16:54:49".
func parseStamp(date, clock string) (trace.Time, bool) {
	day, year, _ := strings.Cut(date, "/")
	midnight, dateOK := trace.Date(digits(year), digits(day), 0, 0, 0, 0)
	since, clockOK := parseClock(clock)
	return midnight.Add(since), dateOK && clockOK
}

func formatDay(t trace.Time) string { return fmt.Sprintf("%03d/%d", t.UTC().YearDay(), t.UTC().Year()) }
