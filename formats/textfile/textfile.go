// Package textfile reads text however it was saved, and makes text from
// outside safe to show.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
)

// Decode returns data as UTF-8 with LF line ends. It takes UTF-8 and UTF-16,
// with or without a byte-order mark; anything else is read in code page 437,
// as the recorders' DOS wrote it. Ctrl-Z padding at the end is dropped.
func Decode(data []byte) string {
	if from := detect(data); from != nil {
		// These decoders replace what they cannot read and never fail.
		data, _ = from.NewDecoder().Bytes(data)
	}
	text := strings.TrimPrefix(string(data), "\ufeff")
	if end := strings.IndexByte(text, 0x1a); end >= 0 && strings.Trim(text[end:], "\x1a\x00\r\n") == "" {
		text = text[:end]
	}
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
}

// detect returns nil for UTF-8.
func detect(data []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), zeroEveryOther(data, 1):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), zeroEveryOther(data, 0):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	case utf8.Valid(data), bytes.HasPrefix(data, []byte("\ufeff")):
		return nil
	}
	return charmap.CodePage437
}

// zeroEveryOther reports whether data starts like ASCII in UTF-16, with the
// zero byte at the given place in each pair.
func zeroEveryOther(data []byte, place int) bool {
	pairs := min(len(data)/2, 8)
	for i := range pairs {
		if data[2*i+place] != 0 || data[2*i+1-place] == 0 {
			return false
		}
	}
	return pairs > 1
}

// Lines splits decoded text. Line n of the file is element n-1.
func Lines(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n")
}

// ReadFile returns the bytes of a file, and refuses one of more than limit.
func ReadFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err == nil && int64(len(data)) > limit {
		return nil, fmt.Errorf("%s is larger than %d bytes, the limit for this kind of file", path, limit)
	}
	return data, err
}

// Printable returns text as one line that cannot drive a terminal: white
// space becomes blanks, and other control characters and those that reorder
// text become U+FFFD.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r):
			return utf8.RuneError
		}
		return r
	}, text)
}

// Cell returns text as a CSV field that a spreadsheet will not run as a
// formula. It is for words: write numbers as they are.
func Cell(text string) string {
	text = Printable(text)
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return "'" + text
	}
	return text
}
