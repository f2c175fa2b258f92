package tape_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rst-seismic/rst/formats"
	"github.com/rst-seismic/rst/formats/srs"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/tape"
)

// image starts at 1982-11-29 00:00. A medium-period count is its second's number.
func image(blocks int) (data []byte) {
	start, _ := trace.Date(1982, 333, 0, 0, 0, 0)
	for block := range blocks {
		var seconds [srs.SecondsPerBlock]srs.Second
		for i := range seconds {
			n := block*srs.SecondsPerBlock + i
			seconds[i].Time = start.Add(time.Duration(n) * time.Second)
			for q := range seconds[i].Medium {
				seconds[i].Medium[q] = [3]uint16{uint16(n % 4096), 2048, 4095}
			}
			for s := range seconds[i].Short {
				seconds[i].Short[s] = [3]uint16{uint16(s), 100, 200}
			}
		}
		data = srs.AppendBlock(data, &seconds)
	}
	return data
}

type bench struct {
	*testing.T
	tape.Drive
}

func mount(t *testing.T, data []byte) *bench {
	b := &bench{t, tape.Drive{Screens: t.TempDir()}}
	path := filepath.Join(t.TempDir(), "a tape.img")
	b.must(os.WriteFile(path, data, 0o666))
	b.want("tape "+path, "a tape.img")
	return b
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) run(line string) (result tape.Result, err error) {
	steps, err := tape.Parse(line)
	for i := 0; i < len(steps) && err == nil; i++ {
		result, err = b.Drive.Run(steps[i])
	}
	return result, err
}

// want looks for text in the last message, or in an error, which starts with "!".
func (b *bench) want(line, text string) tape.Result {
	b.Helper()
	result, err := b.run(line)
	got := result.Message
	if err != nil {
		got = err.Error()
	}
	if text, failure := strings.CutPrefix(text, "!"); failure != (err != nil) || !strings.Contains(got, text) {
		b.Fatalf("%s: got %q, want %q", line, got, text)
	}
	return result
}

func TestMovingAlongATape(t *testing.T) {
	b := mount(t, image(srs.BlocksPerTrack+31))
	b.want("ck", "!the tape buffer is empty")
	b.want("bs", "!start of track 0")
	first := b.want("REWIND READ-FIRST-BLOCK", "Track 0 block 0, 10 s from 1982-11-29 00:00:00: CRC good")
	if first.Action != tape.Plot || first.Buffer.Channels().String() != "XX.SRS..BH?" || first.Buffer.Paths()[0] != b.Image() {
		t.Errorf("got %v of %v", first.Action, first.Buffer)
	}
	b.want("rlb rlb bs rlb", "block 2,")
	b.want("rs", "RONDOUT INC DATA  day 5303  1982-11-29 00:00:20.0000")
	b.want("skip-file rlb", "00:05:00")
	b.want("skip-file skip-file rlb", "00:15:00")
	b.want("bs bs rlb skip-file rlb", "00:15:00") // the mark was straight ahead
	b.want("1 track rlb", "Track 1 block 0, 10 s from 1982-11-29 02:00:00")
	b.want("cur-look", "Track 1 block 30")
	b.want("sb?", "2 tracks; at track 1 block 1 of 31")
	b.want("skip-file skip-file", "!last file of track 1")
	b.want("rlb rlb", "!track 1 ends here, after 31 blocks")
	b.want("track 2", "!last is 1")
	b.want("read-first-block", "Track 1 block 0")
}

func TestCurLookFollowsAGrowingImage(t *testing.T) {
	data := image(4)
	b := mount(t, data[:2*srs.BlockSize+500])
	b.want("cur-look", "block 1,")
	b.must(os.WriteFile(b.Image(), data, 0o666))
	b.want("cur-look", "block 3,")
}

func TestDamage(t *testing.T) {
	data := image(4)
	data[srs.BlockSize+44]++
	clear(data[2*srs.BlockSize : 3*srs.BlockSize])
	b := mount(t, data)
	if !b.want("rlb rlb", "CRC bad").Doubtful {
		t.Error("a bad CRC is not doubtful")
	}
	b.want("rlb", "!track 0 block 2 holds no SRS data")
	b.want("plot-short", "block 1,")
	b.want("rlb", "block 3,")

	foreign := image(1)
	foreign[len(foreign)-1]++
	mount(t, foreign).want("rlb", "CRC unverifiable")
}

func TestScreensGiveWhatTheTapeDoes(t *testing.T) {
	b := mount(t, image(15))
	b.want("plot-medium", "!medium buffer is empty")
	direct := b.want("rlb rlb extract-medium list-medium", "1 min 40 s from 1982-11-29 00:00:10").Buffer.Listing()
	if len(direct) != 403 || strings.Join(strings.Fields(direct[400]), " ") != "1982-11-29 00:01:49.7510 0.1331 2.5000 4.9988" {
		t.Fatalf("got %d lines, ending %q", len(direct), direct[len(direct)-3:])
	}
	b.want("bs", "block 1")
	for i := range 10 {
		b.want(fmt.Sprintf("rlb %d tape-buffer-save", 30+3*i), "Saved")
	}
	b.want("30 extract-medium 7 medium-buffer-save 54 extract-medium", "only 2 of 10")
	if paths := b.want("plot-medium", "Screens 54 to 59").Buffer.Paths(); len(paths) != 1 || paths[0] != b.Image() {
		t.Errorf("copies of the mounted tape are plotted from %v", paths)
	}

	later := &bench{t, tape.Drive{Screens: b.Screens}}
	later.want("rlb", "!no tape is mounted")
	later.want("33 tape-buffer-fetch ck", "Screen 33, 10 s from 1982-11-29 00:00:20: CRC good")
	later.want("31 tape-buffer-fetch", "!screen 31")
	later.want("tape "+b.Screens, "!no SRS tape image")
	if saved := later.want("7 medium-buffer-restore list-medium", "Screen 7").Buffer.Listing(); fmt.Sprint(saved) != fmt.Sprint(direct) {
		t.Errorf("the saved buffer lists as %q", saved[:3])
	}
}

func TestSavingNeverReplacesUnasked(t *testing.T) {
	data := image(2)
	b := mount(t, data)
	b.want("rlb 3 tape-buffer-save rlb", "block 1")
	steps, _ := tape.Parse("3 tape-buffer-save")
	if _, err := b.Drive.Run(steps[0]); !errors.Is(err, fs.ErrExist) {
		t.Fatalf("got %v", err)
	}
	steps[0].Replace = true
	_, err := b.Drive.Run(steps[0])
	b.must(err)
	saved := filepath.Join(b.Screens, "screen-3.srs")
	if got, _ := os.ReadFile(saved); !bytes.Equal(got, data[srs.BlockSize:]) {
		t.Error("the screen is not the tape's second block")
	}
	b.want("tape "+saved, "1 track")
	if _, err := b.Drive.Run(steps[0]); err == nil {
		t.Error("the mounted tape was replaced")
	}
	b.want("screens "+saved, "!not a folder")
}

func TestSentTextHoldsOneBand(t *testing.T) {
	b := mount(t, image(12))
	for line, want := range map[string]struct {
		rows  int
		first string
	}{
		"read-first-block send-short": {1200, "1982-11-29T00:00:00.002000Z,XX.SRS..BH1,0"},
		"cur-look extract-medium $":   {120, "1982-11-29T00:01:50.001000Z,XX.SRS..MH1,110"},
	} {
		path := filepath.Join(t.TempDir(), "out.csv")
		b.must(b.want(line, "from").Buffer.WriteCSV(t.Context(), path, formats.Options{}))
		text, _ := os.ReadFile(path)
		if rows := strings.Fields(string(text))[1:]; len(rows) != want.rows || rows[0] != want.first {
			t.Errorf("%s: %d rows from %s", line, len(rows), rows[0])
		}
	}
}

func TestMistakesInALineRunNothing(t *testing.T) {
	for line, want := range map[string]string{
		"rlb frob": `"frob" is neither`, "track": "needs a number", "rlb 3": "no word follows 3", "3 rewind": "takes no number",
		"-1 track": "neither", "65536 tape-buffer-save": "0 to 65535",
	} {
		if steps, err := tape.Parse(line); steps != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", line, err)
		}
	}
}

func FuzzWordsOnAnImage(f *testing.F) {
	f.Add("rlb rs extract-medium list-medium cur-look skip-file 0 track bs", image(2))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, line string, data []byte) {
		drive, path := tape.Drive{Screens: dir}, filepath.Join(dir, "image")
		if os.WriteFile(path, data, 0o666) != nil || drive.Mount(path) != nil {
			return
		}
		steps, _ := tape.Parse(line)
		for _, step := range steps {
			step.Path = ""
			result, err := drive.Run(step)
			if err == nil && result.Action != tape.None && len(result.Buffer.Listing()) < 4 {
				t.Errorf("%s offers an empty buffer", step.Word.Names[0])
			}
		}
	})
}

func ExampleParse() {
	steps, _ := tape.Parse("2 track rlb")
	for _, step := range steps {
		fmt.Println(step.Word.Names[0], step.Number)
	}
	// Output:
	// TRACK 2
	// READ-LATER-BLOCK -1
}
