package replay

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rst-seismic/rst/formats/reftek"
)

// archiveFiles has three units around the midnight of the manual's log.
func archiveFiles(t *testing.T, keys string) files {
	f := files{"a.ini": "Archive = imd\n" + keys, "imd/archive.sta": "", "imd/2001066/notes": "", "imd/2001067/7953/1/readme": ""}
	for _, e := range []struct {
		unit            reftek.Unit
		stream, packets int
		start           string
	}{
		{0x7953, 1, 4, "2001-03-07T23:59:50Z"}, {0x7953, 1, 2, "2001-03-08T00:00:10Z"}, {0x7953, 2, 1, "2001-03-08T00:00:04Z"},
		{0x7954, 1, 6, "2001-03-07T23:59:46Z"}, {0x7955, 1, 1, "2001-03-08T00:00:07Z"},
	} {
		path, data := event(t, e.unit, e.stream, e.start, e.packets)
		f[filepath.Join("imd", path)] = data
	}
	return f
}

func simarch(t *testing.T, keys string, limit time.Duration, answers ...string) (w *wire) {
	a, err := ReadArchive(filepath.Join(archiveFiles(t, keys).write(t), "a.ini"), nil)
	must(t, err)
	synctest.Test(t, func(t *testing.T) { w = play(t, a.run, limit, answers...) })
	return w
}

// order lists the last digit of each packet's unit, and its seconds.
func (w *wire) order() string {
	var sent []string
	for i, p := range w.packets {
		sent = append(sent, fmt.Sprintf("%s@%s", p.Unit().String()[3:], w.time(i).UTC().Format("05")))
	}
	return strings.Join(sent, " ")
}

func TestWhatAnArchiveSends(t *testing.T) {
	const interval = "Begin = 01:067:00:00:02\nEnd = 10\n"
	for keys, want := range map[string]string{
		interval:                "3@00 4@01 3@05 4@06 5@07 3@10 4@11",
		interval + "Stream = 2": "3@04",
		interval + "Stream =\nExclude = 7953\nExclude = 7955":         "4@01 4@06 4@11",
		interval + "Exclude = 7955\nInclude = 7955\nInclude = 7954,1": "4@01 4@06 5@07 4@11",
		"Begin = 01:066:23:59:52\nEnd = 2001:067:00:00:01":            "3@50 4@51 3@55 4@56 3@00",
		"Begin = 01:060:00:00:00\nInclude = 7955":                     "5@07",
	} {
		if w := simarch(t, keys, time.Hour); w.err != nil || w.order() != want {
			t.Errorf("%q sent %s, %v", keys, w.order(), w.err)
		}
	}
	if w := simarch(t, "Begin = 01:070:00:00:00", time.Hour); w.err == nil || !strings.Contains(w.err.Error(), "no data of stream 1") ||
		!strings.HasSuffix(w.err.Error(), "from 01:066 to 01:067") {
		t.Error(w.err)
	}
}

func TestAnArchivesPaceShiftAndDiagnostics(t *testing.T) {
	w := simarch(t, "Begin = 01:067:00:00:02\nEnd = 4\nDelay = -9\nStart = -1", time.Hour)
	if fmt.Sprint(w.after) != "[0s 100ms 500ms]" {
		t.Errorf("sent after %v", w.after)
	}
	w.wantLog(t, "DELAY=-9 (10 times real time) STARTTIME=-1", "BEGIN: Thu Mar  8 00:00:02 2001", "7954 open previous date dir",
		filepath.FromSlash("2001066/7954/1/235946000_00007530"), "7954 ORIG: Thu Mar  8 00:00:01 2001\n7954 SEND: Tue Oct  9 00:00:01 2001\n",
		"after 3 packets from 2 units")
	if quiet := simarch(t, "Debug = 0", time.Hour); strings.Count(quiet.log.String(), "\n") != 4 {
		t.Errorf("Debug 0 shows:\n%s", quiet.log.String())
	}
}

func TestALogFileThatFailsIsReportedOnce(t *testing.T) {
	var console strings.Builder
	_, broken := io.Pipe()
	broken.Close()
	out := &loggedOutput{&console, broken}
	fmt.Fprintln(out, "one")
	fmt.Fprintln(out, "two")
	if got := console.String(); strings.Count(got, "LogFile") != 1 || !strings.HasSuffix(got, "one\ntwo\n") {
		t.Errorf("got %q", got)
	}
}

func TestThePrompt(t *testing.T) {
	w := simarch(t, "Include = 7953\nBegin = 01:067:00:00:15", time.Hour,
		"what", "R", "s", "soon", "5", "s", "01:100:00:00:00", "5", "S", "01:066:23:59:50 5", "c", "r")
	w.wantLog(t, `"soon" is not a time`, "no data of stream 1")
	if w.err != nil || w.order() != "3@15 3@15 3@50" {
		t.Errorf("sent %s, %v", w.order(), w.err)
	}
}

func TestTypeOneStartsOverAfterWaitInt(t *testing.T) {
	if w := simarch(t, "Include = 7955\nType = 1\nWaitInt = 2", 5*time.Minute); w.err != nil || fmt.Sprint(w.after) != "[0s 2m0s 4m0s]" {
		t.Errorf("sent after %v, %v", w.after, w.err)
	}
}
