package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestASetupFromTemplateToHarvest(t *testing.T) {
	t.Chdir(t.TempDir())
	want := func(status exitStatus, text string, args ...string) string {
		t.Helper()
		got := rst(t, args...)
		if got.status != status || !strings.Contains(got.stdout+got.stderr, text) {
			t.Fatalf("rst %v: want %d and %q, got %+v", args, status, text, got)
		}
		return got.stdout
	}
	want(exitDone, "PDAS019.CMD", "setup", "new", "timed", "--serial", "19", "--start", "200/2088")
	want(exitFailed, "PDAS019.CMD", "setup", "new", "timed", "--serial", "19")
	want(exitDone, "0 errors, 0 warnings", "setup", "check", "19")
	want(exitDone, "[ ] Preamp Gain", "setup", "sheet", "19")
	want(exitFailed, "PDAS020.CMD or PDAS000.CMD", "setup", "show", "20")
	want(exitFailed, "cannot read gone: ", "setup", "show", "gone")
	want(exitUsage, "events, continuous, timed", "setup", "new", "hourly")
	want(exitDone, "0 files, 0 B in 0", "setup", "plan", "--until", "200/1988", "19")
	want(exitUsage, "not a disk size", "setup", "plan", "--disk", "big", "19")

	const recorder = "exec:rst sim pdas --link - --speed 0 --drift 0 --fast-kermit --start 200/2088"
	want(exitDone, "EX019FIL.200 matches it", "setup", "send", "--link", recorder+" --serial 19", "--dir", "sent", "19")
	want(exitDone, "fetched 8 files", "harvest", "--link", recorder+" --skip 30s 19", "--dir", "home")
	want(exitDone, "no differences", "setup", "diff", "19", "home/PDAS019/PDAS/EX019FIL.200")
	var plan struct {
		Files []struct {
			Name  string
			Bytes int64
		}
	}
	if err := json.Unmarshal([]byte(want(exitDone, "", "setup", "plan", "--json", "--until", "200/2088 00:00:30", "19")), &plan); err != nil || len(plan.Files) != 3 {
		t.Fatal(plan, err)
	}
	for _, file := range plan.Files {
		if info, err := os.Stat(filepath.Join("home/PDAS019", "ch"+file.Name[1:2], file.Name)); err != nil || info.Size() != file.Bytes {
			t.Errorf("%+v: %v", file, err)
		}
	}

	text, _ := os.ReadFile("PDAS019.CMD")
	if err := os.WriteFile("bad.cmd", []byte(strings.Replace(string(text), "Gain: 10", "Gain: 7", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	want(exitFailed, "bad.cmd:35: error: channel 1: Preamp Gain", "setup", "check", "bad.cmd")
	want(exitFailed, "channel 1 Preamp Gain: 10 -> 7", "setup", "diff", "--exit-code", "19", "bad.cmd")
	want(exitFailed, "--force", "setup", "send", "--link", recorder, "bad.cmd")
	want(exitFailed, "1 difference", "setup", "verify", "--link", recorder+" 19", "bad.cmd")
}
