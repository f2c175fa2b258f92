package setup

import (
	"bytes"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/rst-seismic/rst/formats/pdas/experiment"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/tui/internal/shell"
	"github.com/rst-seismic/rst/tui/internal/ui"
	"github.com/rst-seismic/rst/tui/internal/uitest"
)

var (
	now     = time.Date(2026, 3, 1, 9, 30, 0, 0, time.UTC)
	command = experiment.Templates()[0].File(19, trace.At(now))
	binary  = []byte{2, 0, 8, 0, 0xff, 1, 19}
)

// start opens path in a new current folder that holds files.
func start(t *testing.T, path string, files map[string][]byte) *uitest.Session {
	t.Chdir(t.TempDir())
	for name, data := range files {
		put(t, name, data)
	}
	s := uitest.New(t, shell.Options{Env: ui.Env{Now: func() time.Time { return now }}})
	s.Show(ui.Setup)
	s.Install(ui.Setup, New(s, Options{Path: path}))
	s.Init()
	return s.Settle()
}

func startOnCommand(t *testing.T) *uitest.Session {
	return start(t, "19", map[string][]byte{"PDAS019.CMD": command.Bytes()})
}

func put(t *testing.T, name string, data []byte) {
	if err := os.WriteFile(name, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func wantFile(t *testing.T, name string, want []byte) {
	t.Helper()
	if got, err := os.ReadFile(name); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s: %v\n%s", name, err, got)
	}
}

func TestChangingARateSavingAndSending(t *testing.T) {
	listing := append(command.Listing().Bytes(), "Mystery: 7\r\n"...)
	s := start(t, "EX019FIL.060", map[string][]byte{"EX019FIL.060": listing})
	s.Press("tab", "down", "down", "enter").Type("50\n").Want("50 Hz", "setup not saved")
	s.Press("r").Want("1 change", "100 Hz → 50 Hz", "not published").Press("enter").Want("Saved PDAS019.CMD").WantNot("setup not saved")
	wantFile(t, "EX019FIL.060", listing)
	wantFile(t, "PDAS019.CMD", append([]byte("RST Command File Version: 1\r\n"), bytes.Replace(listing, []byte("100.000000"), []byte("50.000000"), 1)...))
	if !slices.Equal(s.Requests, []ui.Request{ui.SendSetup{Path: "PDAS019.CMD"}}) {
		t.Error(s.Requests)
	}
}

func TestValuesAreJudgedAsTheyAreTyped(t *testing.T) {
	s := startOnCommand(t).Press("tab", "right", "down", "down", "enter")
	s.Type("8").Want("Nyquist").Type("0").Want("✓ 80 Hz").Type("x\n").Want("is not a number").Press("esc").WantNot("not saved")
	s.Press("enter").Type("8\n").Want("1 error").Press("w", "enter").Want("[Detectors]", "▸ Bandpass Upper").Press("u").Want("[Channels]", "checks pass")
	s.Press("U").Want("1 error")
}

func TestWindowsAreAddedCopiedAndDeleted(t *testing.T) {
	s := startOnCommand(t).Press("tab", "tab", "tab", "tab", "tab").Want("[Secondary]")
	s.Press("d").Want("No secondary windows").Press("a", "space").Want("Y timed", "060/2026 10:00:00")
	s.Press("c", "enter").Type("tomorrow 6:30").Want("061/2026 06:30:00 UTC, Mon 2 Mar").Press("enter", "s", "enter")
	if saved, err := experiment.Load("PDAS019.CMD"); err != nil || len(saved.Setup().Secondary) != 2 || len(saved.Check()) > 0 {
		t.Error(saved.Check(), err)
	}
}

func TestCopyingAChannel(t *testing.T) {
	startOnCommand(t).Press("tab", "right", "c", "4", "s").Want("channel 4 Enabled  N → Y", "channel 4 Preamp Gain  1 → 10").WantNot("Name")
}

func TestATemplateIsPreviewed(t *testing.T) {
	s := start(t, "", nil).Want("a real PDAS is not known to").Press("n", "t").Type("7\n").Want("PDAS007.CMD", "fills 10 MB in 5 d 17 h")
	s.Press("p").Want("P1007001.060", "disk full", "1.74 MB a day").Press("d").Type("1MB\n").Want("1 MB is full after 13 h")
	s.Press("b").Type("1200\n").Want("at 1200 baud").Press("f", "f").Want("32-bit", "3.47 MB a day")
	s.Press("+", "+", "right").Want("P1007007.060").WantNot("P1007001.060")
	s.Press("k").Want("[ ] Serial Number").Press("s", "enter").Want("Saved PDAS007-sheet.txt")
}

func TestAVendorsFileIsCarriedButNeverReplaced(t *testing.T) {
	s := start(t, "PDAS019.CMD", map[string][]byte{"PDAS019.CMD": binary}).Want("PSET's own file").Press("r")
	s.Press("n", "e").Type("19\n").Press("s", "enter").Want("will not replace it")
	wantFile(t, "PDAS019.CMD", binary)
	if len(s.Requests) != 1 {
		t.Error(s.Requests)
	}
}

func TestSavingAsksBeforeLosingAnothersEdit(t *testing.T) {
	s, theirs := startOnCommand(t), append(command.Bytes(), "Theirs: 1\r\n"...)
	put(t, "PDAS019.CMD", theirs)
	s.Press("down", "enter").Type("2\n").Press("s", "enter").Want("that you have not seen").Press("n")
	wantFile(t, "PDAS019.CMD", theirs)
	s.Send(ui.EditSetup{Path: "PDAS019.CMD"})
	s.Settle().Want("Lose the changes?")
}

func TestANewSerialNumberIsANewFile(t *testing.T) {
	startOnCommand(t).Press("enter").Type("1020\n").Press("s", "enter").Want("Saved PDAS020.CMD")
	wantFile(t, "PDAS019.CMD", command.Bytes())
}

func TestMonkey(t *testing.T) {
	for seed := range uint64(2) {
		startOnCommand(t).Monkey(seed, 300, "q", "2", "3", "4")
	}
}
