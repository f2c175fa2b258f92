package experiment

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/rst-seismic/rst/formats/textfile"
)

// File is a setup as text. It never changes, so keeping one is an undo.
type File struct {
	lines    []line
	index    map[Key]int
	style    style
	original []byte // nil once edited
}

// style is how a file was saved, so that an edit changes nothing else.
type style struct {
	unixLines bool
	codePage  bool
}

const maxLines = 5000

var (
	// ErrVendor means that a file is binary, as PSET's command files are.
	ErrVendor = errors.New("a binary command file, as PSET writes: its layout is not published, so rst can carry it but not open it")
	// ErrNotSetup means that a file has none of a setup's fields.
	ErrNotSetup = errors.New("not a PDAS setup: give an experiment file (EXnnnFIL.doy) or a command file (PDASnnn.CMD)")
)

// Parse reads an experiment listing or rst's command file. A wrong or missing
// value does not stop it; Check reports those. It fails with ErrVendor,
// ErrNotSetup or a *VersionError.
func Parse(data []byte) (*File, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("larger than %d bytes, the limit for a setup", MaxSize)
	}
	text := textfile.Decode(data)
	if isBinary(text) {
		return nil, explainBinary(text)
	}
	texts := textfile.Lines(strings.TrimRight(text, "\x00"))
	if len(texts) > maxLines {
		return nil, fmt.Errorf("longer than %d lines, the limit for a setup", maxLines)
	}
	f := parseLines(texts, style{
		unixLines: !bytes.Contains(data, []byte{'\r'}),
		codePage:  !utf8.Valid(data) && !bytes.Contains(data, []byte{0}),
	})
	if err := f.checkVersion(); err != nil {
		return nil, err
	}
	const fewestFields = 3 // "Comment:" alone could be anything
	if len(f.index) < fewestFields {
		return nil, ErrNotSetup
	}
	f.original = slices.Clone(data)
	return f, nil
}

// isBinary forgives what printers and terminals leave in text, and padding.
func isBinary(text string) bool {
	body := strings.TrimRight(text, "\x00")
	return (body == "" && text != "") || strings.ContainsFunc(body, isControl)
}

func isControl(r rune) bool { return r < ' ' && !strings.ContainsRune("\a\t\n\v\f\x1a\x1b", r) }

// explainBinary keeps a damaged setup from passing for the vendor's file, which
// would be sent to a recorder unchecked.
func explainBinary(text string) error {
	if strings.Trim(text, "\x00") == "" {
		return errors.New("the file is damaged: every byte of it is zero")
	}
	if !strings.Contains(text, versionLabel) && !strings.Contains(text, string(PrimaryRate)+":") {
		return ErrVendor
	}
	before := text[:strings.IndexFunc(text, isControl)]
	return fmt.Errorf("line %d has a control character, so the file is damaged: mend it in a text editor, or fetch it again", strings.Count(before, "\n")+1)
}

// Bytes returns the file. Until it is edited, they are the bytes it was read from.
func (f *File) Bytes() []byte {
	if f.original != nil {
		return slices.Clone(f.original)
	}
	end := "\r\n"
	if f.style.unixLines {
		end = "\n"
	}
	data := []byte(strings.Join(f.texts(), end) + end)
	if f.style.codePage {
		// Bytes that happen to be valid UTF-8 would be read back as that.
		if encoded, err := charmap.CodePage437.NewEncoder().Bytes(data); err == nil && !utf8.Valid(encoded) {
			return encoded
		}
	}
	return data
}

func (f *File) texts() []string {
	texts := make([]string, len(f.lines))
	for i, l := range f.lines {
		texts[i] = l.text
	}
	return texts
}

// Sections returns the sections that the file has, in the listing's order.
func (f *File) Sections() []Section {
	var sections []Section
	for _, l := range f.lines {
		if l.role == roleHeading || l.role == roleValue {
			sections = append(sections, l.key.Section)
		}
	}
	sections = slices.Compact(sections)
	slices.SortFunc(sections, Section.compare)
	return slices.Compact(sections)
}

// SectionsOf returns the file's sections of one part.
func (f *File) SectionsOf(part Part) []Section {
	return slices.DeleteFunc(f.Sections(), func(s Section) bool { return s.Part != part })
}

// Entry is a field and its value in one file.
type Entry struct {
	Field
	Key   Key
	Value string // in its shortest form, without the unit, and safe to show
	Line  int    // from 1; 0 if the file lacks the field
}

// Text returns the value with its unit.
func (e Entry) Text() string {
	if e.Unit == "" || !endsInDigit(e.Value) {
		return e.Value
	}
	return e.Value + " " + e.Unit
}

// Entry returns one field.
func (f *File) Entry(key Key) Entry {
	field, _ := fieldAt(key)
	entry := Entry{Field: field, Key: key}
	if i, ok := f.index[key]; ok {
		entry.Value, entry.Line = field.display(f.lines[i].value()), i+1
	}
	return entry
}

// Entries returns every field of a section, whether or not the file has it.
func (f *File) Entries(section Section) []Entry {
	var entries []Entry
	for _, field := range fieldTable()[section.Part] {
		entries = append(entries, f.Entry(section.Key(field.Label)))
	}
	return entries
}

func (f *File) has(key Key) bool {
	_, ok := f.index[key]
	return ok
}

// listed returns a value as the file has it.
func (f *File) listed(key Key) string {
	if i, ok := f.index[key]; ok {
		return f.lines[i].value()
	}
	return ""
}

// number returns a value, or 0 if it is missing or wrong.
func (f *File) number(key Key) float64 {
	field, _ := fieldAt(key)
	number, _ := field.read(f.listed(key))
	return number
}

func (f *File) on(key Key) bool { return f.number(key) == 'Y' }

// lineOf returns the line of a field, or else the first line of its section.
func (f *File) lineOf(key Key) int {
	if i, ok := f.index[key]; ok {
		return i + 1
	}
	if i := slices.IndexFunc(f.lines, func(l line) bool { return l.key.Section == key.Section }); i >= 0 {
		return i + 1
	}
	return len(f.lines)
}
