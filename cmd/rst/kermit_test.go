package main

import (
	"encoding/json"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rst-seismic/rst/comms/kermit"
)

// kermitServer runs rst kermit serve on standard input and output for each
// connection to the LINK that it returns.
func kermitServer(t *testing.T, flags ...string) string {
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, ended := t.Context(), make(chan struct{})
	go func() {
		defer close(ended)
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			run(ctx, append([]string{"kermit", "serve", "--link", "-"}, flags...), conn, conn, io.Discard)
			conn.Close()
		}
	}()
	t.Cleanup(func() {
		listener.Close()
		<-ended
	})
	return "tcp://" + listener.Addr().String()
}

func kermitFolder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func wantKermit(t *testing.T, status exitStatus, says string, args ...string) result {
	t.Helper()
	got := rst(t, append([]string{"kermit"}, args...)...)
	if got.status != status || !strings.Contains(got.stdout+got.stderr, says) ||
		status != exitDone && strings.Count(got.stderr, "\n") != 1 {
		t.Errorf("rst kermit %q: %+v, want status %d and %q", args, got, status, says)
	}
	return got
}

func wantKermitFile(t *testing.T, dir, name, want string) {
	t.Helper()
	if got, err := os.ReadFile(filepath.Join(dir, name)); err != nil || string(got) != want {
		t.Errorf("%s holds %q, %v; want %q", name, got, err, want)
	}
}

func TestKermitClientAndServer(t *testing.T) {
	near := kermitFolder(t, map[string]string{"a.200": "one\r\n\x00\xff", "b.200": "", "note": "mine"})
	far := kermitFolder(t, map[string]string{"note": "dry \x1b[2J vault\n", "my note": "spaced"})
	link := "--link=" + kermitServer(t, "--dir", far)

	wantKermit(t, exitDone, "a.200: 7 B", "send", link, "--dir", near, "*.200")
	wantKermitFile(t, far, "a.200", "one\r\n\x00\xff")
	wantKermit(t, exitFailed, "has a file of that name", "send", link, "--dir", near, "note")
	wantKermit(t, exitDone, "  b.200\n", "dir", link)
	var listing kermitListing
	if err := json.Unmarshal([]byte(wantKermit(t, exitDone, "", "dir", link, "--json", "a*").stdout), &listing); err != nil ||
		len(listing.Files) != 1 || listing.Files[0].Size != 7 {
		t.Errorf("listed %+v, %v", listing, err)
	}
	wantKermit(t, exitDone, "dry \uFFFD[2J vault\n", "type", link, "note")
	wantKermit(t, exitDone, "bytes available", "space", link)
	wantKermit(t, exitFailed, "does not allow deleting", "delete", link, "note")

	home := filepath.Join(t.TempDir(), "new")
	wantKermit(t, exitFailed, "gone: the far end says: File not found", "get", link, "--dir", home, "gone", "*.200")
	wantKermitFile(t, home, "a.200", "one\r\n\x00\xff")
	wantKermitFile(t, home, "b.200", "")
	wantKermit(t, exitDone, "my note: 6 B", "get", link, "--dir", home, "my note")
	wantKermit(t, exitDone, "same size and date", "get", link, "--dir", home, "a.200", "--finish")
	wantKermit(t, exitFailed, "--overwrite", "get", link, "--dir", near, "note")
	wantKermitFile(t, near, "note", "mine")
	wantKermit(t, exitDone, "received", "get", link, "--dir", near, "--overwrite", "note")
	wantKermitFile(t, near, "note", "dry \x1b[2J vault\n")
}

func TestKermitChecksItsArgumentsBeforeOpeningTheLink(t *testing.T) {
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	dir := kermitFolder(t, map[string]string{"a": "", "b": ""})
	link := "--link=" + filepath.Join(dir, "no-port")
	wantKermit(t, exitUsage, "say what to do")
	wantKermit(t, exitUsage, "unknown command", "fetch")
	wantKermit(t, exitUsage, "--link is needed", "dir")
	wantKermit(t, exitUsage, "name the files", "get", link)
	wantKermit(t, exitUsage, "1 to 31", "receive", link, "--window", "32")
	wantKermit(t, exitUsage, "not both", "receive", link, "--overwrite", "--keep-both")
	wantKermit(t, exitUsage, "there are 2", "send", link, "--dir", dir, "--as", "c", "*")
	wantKermit(t, exitFailed, "no file matches", "send", link, "--dir", dir, "*.200")
	wantKermit(t, exitFailed, "cannot open the folder", "serve", link, "--dir", filepath.Join(dir, "gone"))
	wantKermit(t, exitFailed, "no-port", "dir", link)
}

func TestKermitProgressLine(t *testing.T) {
	p := kermit.Progress{Name: "E1", Bytes: 900, Size: 3600, Retries: 2, Elapsed: time.Second}
	if got := kermitProgressLine(p, 80); got != "E1  [####            ]  25%  900 B/s  3 s left  retries 2" {
		t.Errorf("got %q", got)
	}
	p.Size = kermit.UnknownSize
	if got := kermitProgressLine(p, 80); got != "E1  900 B  900 B/s  retries 2" {
		t.Errorf("got %q", got)
	}
}
