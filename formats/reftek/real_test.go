package reftek

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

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
