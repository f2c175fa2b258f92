//go:build unix

package main

import (
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
)

// screenPatience only ends a test that has already failed.
const screenPatience = 90 * time.Second

// ptyScreen is the real program on an emulated 80×24 terminal that answers no
// queries.
type ptyScreen struct {
	t       testing.TB
	cmd     *exec.Cmd
	keys    *os.File
	changed chan struct{}
	ended   chan struct{}

	mu       sync.Mutex
	emulator *vt.Emulator
	received int
}

// startOnPty starts a command from rstProcess.
func startOnPty(tb testing.TB, cmd *exec.Cmd) *ptyScreen {
	tb.Helper()
	cmd.Env = append(cmd.Env, "TERM=xterm-256color", "LC_ALL=C.UTF-8")
	keys, err := pty.StartWithSize(cmd, &pty.Winsize{Cols: 80, Rows: 24})
	if err != nil {
		tb.Fatal(err)
	}
	s := &ptyScreen{
		t: tb, cmd: cmd, keys: keys, emulator: vt.NewEmulator(80, 24),
		changed: make(chan struct{}, 1), ended: make(chan struct{}),
	}
	go func() { _, _ = io.Copy(io.Discard, s.emulator) }()
	go func() {
		_, _ = io.Copy(s, keys) // ends with an error when the program does
		_ = cmd.Wait()
		close(s.ended)
	}()
	tb.Cleanup(func() {
		<-s.ended
		keys.Close()
		s.emulator.InputPipe().(io.Closer).Close()
	})
	return s
}

func (s *ptyScreen) Write(data []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.received += len(data)
	select {
	case s.changed <- struct{}{}:
	default:
	}
	return s.emulator.Write(data)
}

func (s *ptyScreen) text() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.emulator.String()
}

// send types bytes as the terminal would: "\r" is Enter and "\x1b[C" is right.
func (s *ptyScreen) send(keys string) *ptyScreen {
	s.t.Helper()
	if _, err := s.keys.WriteString(keys); err != nil {
		s.t.Fatal(err)
	}
	return s
}

// await waits until every text is on screen at once.
func (s *ptyScreen) await(texts ...string) *ptyScreen {
	s.t.Helper()
	return s.until(strings.Join(texts, ", "), func(screen string) bool {
		for _, text := range texts {
			if !strings.Contains(screen, text) {
				return false
			}
		}
		return true
	})
}

func (s *ptyScreen) until(what string, done func(screen string) bool) *ptyScreen {
	s.t.Helper()
	timeout := time.After(screenPatience)
	for !done(s.text()) {
		select {
		case <-s.changed:
		case <-s.ended:
			if !done(s.text()) {
				s.t.Fatalf("the program ended before showing %s:\n%s", what, s.text())
			}
		case <-timeout:
			s.t.Fatalf("gave up waiting for %s:\n%s", what, s.text())
		}
	}
	return s
}

// wantExit waits for the program to end well and to give the screen back.
func (s *ptyScreen) wantExit() {
	s.t.Helper()
	select {
	case <-s.ended:
	case <-time.After(screenPatience):
		s.t.Fatalf("the program did not end:\n%s", s.text())
	}
	if !s.cmd.ProcessState.Success() || s.emulator.IsAltScreen() || s.emulator.CursorHidden() {
		s.t.Fatalf("%v, and the terminal shows:\n%s", s.cmd.ProcessState, s.text())
	}
}
