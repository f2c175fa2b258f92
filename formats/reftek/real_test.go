package reftek

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rst-seismic/rst/formats/mseed"
	"github.com/rst-seismic/rst/formats/testenv"
	"github.com/rst-seismic/rst/formats/trace"
)

func realFile(tb testing.TB, name string) []byte {
	data, err := os.ReadFile(testenv.Shared(tb, "data/rt130/"+name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

type expectedFile struct {
	Path    string
	Packets map[string]int
	Traces  []struct {
		Unit, Sha256             string
		Stream, Channel, Samples int
		Start                    trace.Time
		Rate                     float64
	}
	Log struct {
		Lines      int
		Containing map[string]int `json:"lines_containing"`
	}
}

func TestRealFilesGiveTheExpectedValues(t *testing.T) {
	var expected struct{ Files []expectedFile }
	if err := json.Unmarshal(realFile(t, "expected.json"), &expected); err != nil || len(expected.Files) == 0 {
		t.Fatal(err)
	}
	for _, file := range expected.Files {
		t.Run(file.Path, func(t *testing.T) {
			data := realFile(t, file.Path)
			got := read(t, data, Options{})
			got.wantNoDamage(t)
			var have, want []string
			for _, r := range got.runs {
				hash := sha256.New()
				_ = binary.Write(hash, binary.LittleEndian, r.samples)
				have = append(have, fmt.Sprintf("%s %s %v %v %d %x", r.Recorder, r.Name, r.start, r.Rate, len(r.samples), hash.Sum(nil)))
			}
			for _, w := range file.Traces {
				want = append(want, fmt.Sprintf("RT130 %s stream %d channel %d %v %v %d %s", w.Unit, w.Stream, w.Channel, w.Start, w.Rate, w.Samples, w.Sha256))
			}
			if !slices.Equal(have, want) {
				t.Errorf("got\n%s\nwant\n%s", strings.Join(have, "\n"), strings.Join(want, "\n"))
			}
			checkPacketsAndLog(t, data, file)
		})
	}
}

func checkPacketsAndLog(t *testing.T, data []byte, want expectedFile) {
	if !Sniff(data[:min(len(data), 4096)]) {
		t.Error("not recognised")
	}
	counts := map[string]int{}
	var log []LogLine
	for _, p := range packetsOf(data) {
		counts[p.Type().String()]++
		log = append(log, p.Log()...)
	}
	if fmt.Sprint(counts) != fmt.Sprint(want.Packets) || len(log) != want.Log.Lines {
		t.Errorf("packets %v and %d log lines, want %v and %d", counts, len(log), want.Packets, want.Log.Lines)
	}
	for words, n := range want.Log.Containing {
		others := slices.DeleteFunc(slices.Clone(log), func(line LogLine) bool { return strings.Contains(line.Text, words) })
		if len(log)-len(others) != n {
			t.Errorf("%d lines hold %q, want %d", len(log)-len(others), words, n)
		}
	}
}

func TestTheVendorsConverterGivesTheSameEightTraces(t *testing.T) {
	var vendor reading
	for channel := 1; channel <= 3; channel++ {
		reader := mseed.NewReader(bytes.NewReader(realFile(t, fmt.Sprintf("2015282_225051_0ae4c_1_%d.msd", channel))))
		for b, err := reader.Next(); !errors.Is(err, io.EOF); b, err = reader.Next() {
			must(t, err)
			must(t, vendor.add(b))
		}
	}
	got := read(t, realFile(t, "225051000_00008656"), Options{})
	same := func(a, b *run) bool {
		return a.start == b.start && a.Rate == b.Rate && slices.Equal(a.samples, b.samples)
	}
	if len(got.runs) != 8 || !slices.EqualFunc(got.runs, vendor.runs, same) {
		t.Errorf("%d traces differ from the vendor's %d", len(got.runs), len(vendor.runs))
	}
}

func TestRealFilesGetTheNamesThatTheRecorderGaveThem(t *testing.T) {
	for _, file := range []string{"225051000_00008656", "104800000_000093F8", "065520000_013EE8A0.rt130"} {
		if got := filepath.Base(nameOf(realFile(t, file)).Path()); got != strings.TrimSuffix(file, ".rt130") {
			t.Errorf("%s is named %s", file, got)
		}
	}
}

func TestRealFieldsAndScales(t *testing.T) {
	data := realFile(t, "221935615_00000000")
	wantFields(t, packetsOf(data)[0], Field{"channel_1.sensor_units", "G", "g"}, Field{Name: "channel_1.sensor_volts_per_unit", Value: "2.400"})
	if scale := read(t, data, Options{}).runs[0].Scale; scale.Unit != trace.Acceleration || math.Abs(scale.Ground/scale.Volts-9.80665/2.4) > 1e-9 {
		t.Errorf("%+v", scale)
	}
	var taps []int
	for _, p := range packetsOf(realFile(t, "card/2016281/92C8/0/145305000_00000000")) {
		filters, err := p.Filters()
		must(t, err)
		for _, filter := range filters {
			taps = append(taps, len(filter.Coefficients))
		}
		if p.Type() == DS {
			wantFields(t, p, Field{"stream_1.trigger_type", "CON", "continuous"}, Field{Name: "stream_1.sample_rate", Value: "100"})
		}
	}
	if !slices.Equal(taps[:10], []int{95, 189, 235, 33, 13, 101, 11, 15, 52, 110}) {
		t.Errorf("filter lengths %v", taps)
	}
}

// BenchmarkStationDay reads 24 hours of three channels at 100 samples a second.
func BenchmarkStationDay(b *testing.B) {
	path := filepath.Join(b.TempDir(), "day")
	source, tool := testenv.Shared(b, "data/rt130/104800000_000093F8"), testenv.Shared(b, "tools/longfile")
	must(b, exec.Command(testenv.Peer(b, "python3"), tool, source, "24", path).Run())
	data, err := os.ReadFile(path)
	must(b, err)
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for b.Loop() {
		countBlocks(b, data)
	}
}
