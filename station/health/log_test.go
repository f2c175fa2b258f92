package health_test

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rst-seismic/rst/formats/testenv"
	"github.com/rst-seismic/rst/station/health"
)

func TestRealCard(t *testing.T) {
	r := assess(t, health.Options{}, testenv.Shared(t, "data/rt130/card")).Recorders[0]
	wantFindings(t, r, "fault reboot-loop, fault low-voltage, note empty-packet, note clock-set")
	if loop := r.Findings[0]; !strings.Contains(loop.Message, "12 power-ups in 5 min") || loop.Time.String() != "2016-10-07T23:54:43Z" {
		t.Errorf("got %+v", loop)
	}
	wantValues(t, r, health.Battery, 12.2, 12.4, 13.5, 13.9, 13.5, 13.5, 13.5, 13.4, 13.4, 13.3)
	wantValues(t, r, health.Temperature, 9, 9, 14, 17, 19, 21, 23, 24, 25, 25)
	wantValues(t, r, health.PhaseError, -2, -3, 11, 0, 7, 21, 4, 18, 4, 11, 0, 0, 5, 10)
	wantValues(t, r, health.ClockStep, -0.553, -2, 0)
	wantValues(t, r, health.Jerk, 1)
	if got := r.Position.String(); got != "33.91711 N 102.76700 W 1140 m" {
		t.Errorf("position %s", got)
	}
	lines, err := health.ReadLog(t.Context(), r.Findings[0].Path)
	must(t, err)
	for _, series := range r.Series {
		for _, p := range series.Points {
			if !strings.HasSuffix(lines[p.Line-1], p.Text) {
				t.Errorf("%s: line %d is %q, not %q", series.Quantity, p.Line, lines[p.Line-1], p.Text)
			}
		}
	}
}

func TestPhaseErrorsAloneShowLock(t *testing.T) {
	if r := fromLog(t, quietDay()...); len(r.Findings) > 0 || r.Verdict() != "healthy" {
		t.Errorf("%s: %+v", r.Verdict(), r.Findings)
	}
}

func TestOtherSpellingsOfLines(t *testing.T) {
	r := fromLog(t,
		"1s Battery Voltage=12.6V, Temperature=-7C",
		"2s BVTC BW B: 102UV NOM, V: 104UV CAL",
		"3s Internal clock phase error of -12 mseconds",
		"4s DSP CLOCK DIFFERENCE: +1 SECS AND -250 MSECS",
		"5s DISK 2* USED: 25 AVAIL: 75 TOTAL: 100 CL: 16K",
		"6s DISK 1: MODEL: CF 2GB",
		"7s MEMORY USED = 00100, AVAILABLE = 00300, TOTAL = 00400",
		"8s EXTERNAL CLOCK IS UNLOCKED",
		"9s Mass re-center started",
		"10s INTERNAL CLOCK TIME JERK ENABLED",
		"11s GPS: POSITION: N00:00:00.00 E000:00:00.00 +00000M",
		"12s GPS: POSITION: S43:30:00.00 E170:15:00.00 -00012M",
	)
	for quantity, want := range map[health.Quantity][]float64{
		health.Battery: {12.6}, health.Temperature: {-7}, health.BackupBattery: nil, health.PhaseError: {-12000},
		health.ClockStep: {0.75}, health.Disk(2): {25}, health.Disk(1): nil, health.Memory: {25}, health.GPSLock: {0},
		health.Recentre: {1}, health.Jerk: nil, health.Error: nil,
	} {
		wantValues(t, r, quantity, want...)
	}
	if *r.Position != (health.Position{Latitude: -43.5, Longitude: 170.25, Elevation: -12, Fixes: 1}) {
		t.Errorf("position %+v", r.Position)
	}
}

func TestFindingsAtTheirEdges(t *testing.T) {
	power := func(volts float64, celsius int, backup float64) []string {
		return quietDay(fmt.Sprintf("23h30m BATTERY VOLTAGE = %.1fV, TEMPERATURE = %dC, BACKUP = %04.1fV", volts, celsius, backup))
	}
	disk := func(when string, n, used int) string {
		return fmt.Sprintf("%s DISK %d: USED: %d AVAIL: %d TOTAL: 1000 CL: 16K", when, n, used, 1000-used)
	}
	step := func(when, from, to string) string {
		return fmt.Sprintf("%s DSP CLOCK SET: OLD=20:100:%s, NEW=20:100:%s", when, from, to)
	}
	const up, started = " SYSTEM POWERUP 00007: UNIT 9A01", " ACQUISITION STARTED"
	const here, there = "GPS: POSITION: N10:00:00.00 E020:00:00.00 +00100M", "GPS: POSITION: N10:00:04.00 E020:00:00.00 +00100M"
	for name, test := range map[string]struct {
		lines []string
		want  string
	}{
		"at the low limits":     {power(11.8, -20, 3), ""},
		"at the high limits":    {power(15.5, 60, 3), ""},
		"under them":            {power(11.7, -21, 2.9), "warning battery-low, warning backup-low, warning cold"},
		"over them":             {power(15.6, 61, 3), "warning battery-high, warning hot"},
		"flat":                  {power(10.9, 0, 3), "fault battery-low"},
		"phase at limit":        {quietDay("9h1m INTERNAL CLOCK PHASE ERROR OF -1000 USECONDS"), ""},
		"phase over":            {quietDay("9h1m INTERNAL CLOCK PHASE ERROR OF -1001 USECONDS"), "warning phase-error"},
		"6 h without lock":      {hourly(0, 7, goodPower), ""},
		"7 h without lock":      {hourly(0, 8, goodPower), "warning no-lock"},
		"25 h without lock":     {hourly(0, 26, goodPower), "fault no-lock"},
		"locked throughout":     {append(hourly(0, 30, goodPower), "1m EXTERNAL CLOCK IS LOCKED"), ""},
		"lock lost":             {append(hourly(0, 12, goodPower), "1m EXTERNAL CLOCK IS LOCKED", "2h EXTERNAL CLOCK IS UNLOCKED"), "warning no-lock"},
		"silence is no drought": {quietDay(hourly(72, 75, goodPower, goodPhase)...), "warning log-silent"},
		"deployment":            {quietDay("0s"+up, "20s"+started), ""},
		"restart":               {quietDay("9h"+up, "9h1m"+started), "warning restart"},
		"service visit":         {quietDay("8h50m ACQUISITION STOPPED", "9h"+up, "9h1m"+started), ""},
		"never started":         {quietDay("9h" + up), "fault not-started, warning restart"},
		"stopped":               {quietDay("23h ACQUISITION STOPPED"), "note stopped"},
		"loop":                  {quietDay("9h"+up, "9h10m"+up, "9h20m"+up, "9h21m"+started), "fault reboot-loop"},
		"too slow for a loop":   {quietDay("9h"+up, "9h10m"+up, "9h20m1s"+up, "9h21m"+started), "warning restart"},
		"late step":             {quietDay(step("9h", "09:00:01.000", "09:00:00.000")), "warning clock-step"},
		"step after power-up":   {quietDay("0s"+up, "9s"+started, step("5m", "00:05:01.000", "00:05:00.000")), "note clock-set"},
		"step long after it":    {quietDay("0s"+up, "9s"+started, step("31m", "00:31:01.000", "00:31:00.000")), "warning clock-step"},
		"lone jerk":             {quietDay("9h INTERNAL CLOCK TIME JERK # 2 OCCURRED AT 09:00:00.100"), "warning jerk"},
		"stray time tag":        {quietDay("9h A/D TIMETAG ERROR: OLD: 995  NEW: 442  SUB: 0099"), "warning log-error"},
		"one kind of error":     {quietDay("9h EXTERNAL CLOCK ERROR - MISSING 1PPS", "10h EXTERNAL CLOCK ERROR - MISSING 1PPS"), "warning log-error"},
		"one disk full":         {quietDay(disk("1h", 1, 1000), disk("1h", 2, 800)), ""},
		"both nearly full":      {quietDay(disk("1h", 1, 1000), disk("1h", 2, 802)), "warning disk-full"},
		"both full":             {quietDay(disk("1h", 1, 1000), disk("1h", 2, 980)), "fault disk-full"},
		"fills in 29 days":      {quietDay(disk("0h", 1, 100), disk("24h", 1, 130)), "warning disk-filling"},
		"fills in 30 days":      {quietDay(disk("0h", 1, 70), disk("24h", 1, 100)), ""},
		"swapped":               {quietDay(disk("0h", 1, 990), disk("24h", 1, 10)), ""},
		"memory":                {quietDay("9h MEMORY USED=00910, AVAILABLE=00090, TOTAL=01000"), "warning memory"},
		"two stray fixes":       {quietDay(slices.Concat(hourly(0, 9, here), hourly(9, 11, there))...), ""},
		"moved":                 {quietDay(slices.Concat(hourly(0, 9, here), hourly(9, 12, there))...), "warning moved"},
	} {
		t.Run(name, func(t *testing.T) { wantFindings(t, fromLog(t, test.lines...), test.want) })
	}
}

func TestManyKindsOfErrorDoNotBuryTheRest(t *testing.T) {
	var lines []string
	for letter := 'G'; letter <= 'Z'; letter++ {
		lines = append(lines, fmt.Sprintf("9h %c FAILED", letter))
	}
	r := fromLog(t, quietDay(append(lines, "10h WARNING: LOW VOLTAGE")...)...)
	if len(r.Findings) != 10 || r.Findings[0].Code != "low-voltage" || !strings.Contains(r.Findings[9].Message, "12 more") {
		t.Errorf("got %+v", r.Findings)
	}
}

func TestCopiesCountOnce(t *testing.T) {
	dir, log := t.TempDir(), logPackets(t, quietDay("9h SYSTEM POWERUP 00007", "9h1m ACQUISITION STARTED")...)
	for _, name := range []string{"a", "b", "c"} {
		write(t, dir, name, log)
	}
	r := only(t, dir)
	wantFindings(t, r, "warning restart")
	wantValues(t, r, health.Restart, 7)
}

func TestMedianAcrossTheDateLine(t *testing.T) {
	r := fromLog(t, "1h GPS: POSITION: S16:00:00.00 E179:59:59.90 +00001M", "2h GPS: POSITION: S16:00:00.00 W179:59:59.90 +00001M")
	if math.Abs(r.Position.Longitude) != 180 {
		t.Errorf("position %v", r.Position)
	}
}

func TestLimitsCanBeChangedAndAreDocumented(t *testing.T) {
	limits := health.Limits{}
	for _, bad := range []string{"", "volts=3", "mass", "mass=NaN", "mass=2,5"} {
		if limits.Set(bad) == nil {
			t.Errorf("%q was taken", bad)
		}
	}
	must(t, limits.Set("Battery-Low = 12.4"))
	report := assess(t, health.Options{Limits: limits}, write(t, t.TempDir(), "log", logPackets(t, quietDay()...)))
	wantFindings(t, report.Recorders[0], "warning battery-low")

	doc, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(t), "docs", "health.md"))
	must(t, err)
	for _, threshold := range health.Thresholds() {
		if row := fmt.Sprintf("| `%s` | %g %s |", threshold.Limit, threshold.Default, threshold.Unit); !strings.Contains(string(doc), row) {
			t.Errorf("docs/health.md lacks the row %s", row)
		}
	}
}

// wantWritable fails if a report cannot be shown, or could drive a terminal.
func wantWritable(t *testing.T, report *health.Report) {
	t.Helper()
	var text strings.Builder
	must(t, report.WriteText(&text))
	must(t, json.NewEncoder(io.Discard).Encode(report))
	if strings.ContainsAny(text.String(), "\x1b\a\r") {
		t.Errorf("control characters in %q", text.String())
	}
}

func FuzzLogLines(f *testing.F) {
	f.Add("SYSTEM POWERUP 1", "DSP CLOCK SET: OLD=99:366:23:59:60.999, NEW=00:001:00:00:00.000")
	f.Add("DISK 1* USED: -5 AVAIL: 0 TOTAL: 0.000001", "\x1b[2J ERROR")
	f.Add("EXTERNAL CLOCK IS LOCKED", "GPS: POSITION: N90:00:00 W180:00:00 -99999M")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, first, second string) {
		wantWritable(t, assess(t, health.Options{}, write(t, dir, "log", logPackets(t, "1h "+first, "1h1m "+second, "30h "+first))))
	})
}

func FuzzFile(f *testing.F) {
	f.Add([]byte(statusReport))
	f.Add([]byte(healthReport))
	f.Add([]byte(fileLog))
	f.Add(append(logPackets(f, "1h "+goodPower), event{stream: 9, packets: 2}.bytes(f)...))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		wantWritable(t, assess(t, health.Options{}, write(t, dir, "file", data)))
	})
}
