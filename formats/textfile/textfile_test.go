package textfile_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rst-seismic/rst/formats/textfile"
)

func TestDecode(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":             "30°\nN\n",
		"BOM and CR LF":     "\ufeff30°\r\nN\r\n",
		"CR":                "30°\rN\r",
		"DOS with Ctrl-Z":   "30\xf8\r\nN\r\n\x1a\x1a",
		"UTF-16 LE":         "\xff\xfe3\x000\x00\xb0\x00\n\x00N\x00\n\x00",
		"UTF-16 BE, no BOM": "\x003\x000\x00\xb0\x00\n\x00N\x00\n",
	} {
		if got := textfile.Decode([]byte(data)); got != "30°\nN\n" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	if got := textfile.Printable("a\x1b[2J\u009b\u202e\tb\xff"); got != "a\ufffd[2J\ufffd\ufffd b\ufffd" {
		t.Errorf("Printable = %q", got)
	}
	if got := textfile.Cell(" =1+1"); got != "' =1+1" {
		t.Errorf("Cell = %q", got)
	}
}

func TestReadFileRefusesOneByteTooMany(t *testing.T) {
	path := filepath.Join(t.TempDir(), "text")
	if err := os.WriteFile(path, []byte("12345"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := textfile.ReadFile(path, 5); err != nil {
		t.Error(err)
	}
	if _, err := textfile.ReadFile(path, 4); err == nil {
		t.Error("read past the limit")
	}
}
