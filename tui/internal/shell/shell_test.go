package shell_test

import (
	"errors"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"

	"github.com/rst-seismic/rst/tui/internal/shell"
	"github.com/rst-seismic/rst/tui/internal/ui"
	"github.com/rst-seismic/rst/tui/internal/uitest"
	"github.com/rst-seismic/rst/tui/theme"
)

// notepad shows its text, and takes every key once i is pressed.
type notepad struct {
	ui.Base
	shell  ui.Shell
	text   string
	typing bool
}

func (n *notepad) Draw(c ui.Canvas) { c.Print(0, 0, "["+n.text+"]", theme.Plain) }
func (n *notepad) Capturing() bool  { return n.typing }
func (n *notepad) Unsaved() string  { return n.text }

func (n *notepad) Handle(msg tea.Msg) {
	if key, ok := msg.(tea.KeyPressMsg); ok && n.typing {
		n.text += key.String()
	}
}

func (n *notepad) Bindings() []ui.Binding {
	return []ui.Binding{
		{Keys: []string{"i"}, Short: "type", Help: "start typing", Run: func() { n.typing = true }},
		{Keys: []string{"s"}, Short: "send", Blocked: func() string { return "not connected" }},
		{Keys: []string{"m"}, Run: func() {
			n.shell.Choose("Menu", []ui.Choice{{Label: "one", Run: func() { n.text = "1" }}, {Key: "t", Label: "two", Run: func() { n.text = "2" }}})
		}},
	}
}

func (n *notepad) Commands() []ui.Command {
	return []ui.Command{{Names: []string{"TRACK"}, Args: "N", Help: "set the text", Run: func(args string) error {
		if args == "" {
			return errors.New("give a number")
		}
		n.text = args
		return nil
	}}}
}

func start(t *testing.T) *uitest.Session {
	return uitest.Start(t, ui.Comms, func(s ui.Shell) ui.Page { return &notepad{shell: s} })
}

func TestThePrefixLeavesAPageThatTakesEveryKey(t *testing.T) {
	s := start(t).Type("i1q").Press("ctrl+t", "ctrl+t").Want("[1qctrl+t]", "Ctrl+T then")
	s.Press("ctrl+t", "1").WantNot("[1q")
}

func TestARefusedKeyExplainsItself(t *testing.T) {
	start(t).WantNot("send").Press("s").Want("! not connected").Press("x").WantNot("not connected")
}

func TestCommandsCompleteFailRecallAndSwitchMode(t *testing.T) {
	s := start(t).Type("1:tr\t\n").Want("give a number").Type("3\n").Want("[3]")
	s.Type(":2 track\n").Want("[2]").Press(":", "up", "up", "enter").Want("[3]")
	s.Type(":nonsense\n").Want(`no command "nonsense"`)
}

func TestQuitAsksOnlyIfWorkWouldBeLost(t *testing.T) {
	if !start(t).Press("q").Quitting() {
		t.Error("q did not quit")
	}
	s := start(t).Type(":track draft\nq").Want("draft. Quit anyway?")
	if s.Press("enter", "n").Quitting() || !s.Press("q", "y").Quitting() {
		t.Error("only y should quit")
	}
}

func TestMenuByKeyAndByArrows(t *testing.T) {
	start(t).Press("m", "t").Want("[2]").Press("m", "down", "up", "enter").Want("[1]")
}

func TestHelpComesFromTheBindings(t *testing.T) {
	start(t).Press("?").Want("start typing", ":TRACK N", "1-4").Type("/zebra\n").Want("no line holds").Press("esc", "esc").Want("[]")
}

func TestControlSequencesStayText(t *testing.T) {
	s := uitest.Start(t, ui.Setup, func(ui.Shell) ui.Page { return &notepad{text: "\x1b]0;title\a\u009b2J"} })
	if frame := s.View().Content; strings.Contains(frame, "\x1b]") || strings.ContainsAny(frame, "\a\u009b") {
		t.Errorf("frame = %q", frame)
	}
}

func TestASCIIScreenIsASCII(t *testing.T) {
	s := uitest.New(t, shell.Options{ASCII: true})
	s.Install(ui.Setup, &notepad{text: "⣿⠤ 界 é ±5 µV ←→"})
	s.Want("[|- ?? ? ~5 uV <>]")
}

func TestRandomInput(t *testing.T) {
	start(t).Monkey(1, 1500, "i")
}
