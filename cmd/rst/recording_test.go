package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rst-seismic/rst/formats/reftek"
	"github.com/rst-seismic/rst/formats/trace"
)

// recordingCard makes a folder with a sound PDAS file, an RT130 event that has
// stray bytes in it, an empty file and a note.
func recordingCard(t *testing.T) string {
	start, _ := trace.Date(2024, 60, 0, 0, 0, 0)
	e := reftek.Encoder{Unit: 0x9EEF, Stream: 1, Event: 1, Format: reftek.FormatC2, Rate: trace.NewRate(100, 1)}
	var header, data, trailer reftek.Packet
	_ = e.Header(&header, start)
	_, _ = e.Data(&data, 1, start, []int32{5, 6, -7})
	_ = e.Trailer(&trailer)
	dir := t.TempDir()
	for name, contents := range map[string][]byte{
		"P1019001.200": []byte("DATASET P1019001200\nFILE_TYPE INTEGER\nDATE 7-18-88\nTIME 00:31:00\nINTERVAL 0.01\nDATA\n\x00\x40\xfe\xff"),
		"event":        slices.Concat(header[:], []byte("stray"), data[:], trailer[:]),
		"empty":        nil,
		"notes.txt":    []byte("rain all day"),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), contents, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestRecordingCommands(t *testing.T) {
	t.Chdir(recordingCard(t))
	out := filepath.Join(t.TempDir(), "out")
	for _, c := range []struct {
		line           string
		status         exitStatus
		stdout, stderr string
	}{
		{"info P1019001.200 notes.txt empty", exitDone, "preamp gain 1 assumed", "empty: warning: the file is empty"},
		{"info .", exitDamaged, "2 traces in 2 files", "event: byte 1024: stray bytes"},
		{"info empty", exitFailed, "", "no recording was found"},
		{"info gone", exitFailed, "", "cannot read gone"},
		{"info", exitUsage, "", "give a file"},
		{"info --rate fast .", exitUsage, "", "samples a second"},
		{"info --packets .", exitDamaged, "DT packet at byte 1029", ""},
		{"info --packets --json event", exitDamaged, `"offset":1029,"type":"DT"`, ""},
		{"info --packets P1019001.200", exitFailed, "", "only RT130"},
		{"info --text event", exitDone, "EH packet of unit 9EEF", ""},
		{"info --irig event", exitFailed, "", "no IRIG-H"},
		{"dump P1019001.200", exitDone, "16384\n-2\n", ""},
		{"dump --volts --preamp 10 P1019001.200", exitDone, "0.05\n", "preamp gain 10 from --preamp"},
		{"dump --trace 2 .", exitDamaged, "5\n6\n-7\n", ""},
		{"dump --trace 3 .", exitFailed, "", "no trace 3"},
		{"dump --trace 0 .", exitUsage, "", "counts from 1"},
		{"convert --to wav -o OUT .", exitUsage, "", "the formats are mseed,"},
		{"convert -o OUT .", exitUsage, "", "to"},
		{"convert --to mseed -o OUT --start 2020-01-01 --end 2019-01-01 .", exitUsage, "", "ends before it starts"},
		{"convert --to mseed -o . .", exitFailed, "", "is a folder"},
		{"convert --to mseed -o OUT .", exitDamaged, "5 samples of 2 channels in 1 file", "byte 1024"},
		{"convert --to mseed -o OUT .", exitFailed, "", "--force replaces it"},
		{"convert --to sac -o OUT .", exitFailed, "", "is a file"},
		{"convert --to mseed -o OUT -f --end 2000-01-01 --clock -1.5 --location= --rename HH1=GR.BFO.*.??Z P1019001.200", exitDone, "2 samples", ""},
		{"convert --to csv -o - --select HH1,HHZ P1019001.200", exitDone, "XX.PD019.00.HH1,-2\n", "nothing was written for the selection *.*.*.HHZ"},
		{"convert --to sac -o - .", exitUsage, "", "cannot go to standard output"},
		{"info OUT", exitDone, "GR.BFO..HHZ     1988-07-18 00:30:58.500", ""},
	} {
		args := strings.Fields(c.line)
		if i := slices.Index(args, "OUT"); i >= 0 {
			args[i] = out
		}
		if got := rst(t, args...); got.status != c.status || !strings.Contains(got.stdout, c.stdout) || !strings.Contains(got.stderr, c.stderr) {
			t.Errorf("rst %s: %+v", c.line, got)
		}
	}
}

func TestInfoJSON(t *testing.T) {
	var got struct {
		Traces []struct {
			Path, Format, ID, Start string
			Rate, Samples, Min, Max float64
		}
		Problems, Warnings []struct {
			Path, Message string
			Offset        int
		}
	}
	if err := json.Unmarshal([]byte(rst(t, "info", "--json", recordingCard(t)).stdout), &got); err != nil {
		t.Fatal(err)
	}
	if len(got.Traces) != 2 || len(got.Problems) != 1 || len(got.Warnings) != 2 || got.Problems[0].Offset != 1024 {
		t.Fatalf("got %+v", got)
	}
	if e := got.Traces[1]; e.Path != got.Problems[0].Path || e.Format != "rt130" || e.ID != "XX.9EEF.01.HH1" || e.Start != "2024-02-29T00:00:00Z" ||
		e.Rate != 100 || e.Samples != 3 || e.Min != -7 || e.Max != 6 {
		t.Errorf("got %+v", e)
	}
}

func TestConvertLeavesNothingWhenAWriteFails(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a limit on the size of files")
	}
	card := recordingCard(t)
	for _, to := range []string{"mseed", "sds", "sac", "css", "csv", "pdas"} {
		dir := t.TempDir()
		script := `trap "" XFSZ; ulimit -f 0; exec rst convert --to "$0" -o "$1" "$2"`
		message, err := exec.CommandContext(t.Context(), "sh", "-c", script, to, filepath.Join(dir, "out"), card).CombinedOutput()
		if left, _ := os.ReadDir(dir); err == nil || len(left) > 0 || !strings.Contains(string(message), "cannot write "+filepath.Join(dir, "out")) {
			t.Errorf("%s: %v, leaving %v\n%s", to, err, left, message)
		}
	}
}
