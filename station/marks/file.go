package marks

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/rst-seismic/rst/formats/safefile"
	"github.com/rst-seismic/rst/formats/textfile"
	"github.com/rst-seismic/rst/station/internal/sharedfile"
)

const (
	version     = "1"
	maxFileSize = 32 << 20
)

var versionLine = regexp.MustCompile(`(?i)^rst[\s\pZ]+marks[\s\pZ]+(\d+)$`)

// DefaultPath returns the user's own marks file.
func DefaultPath() (string, error) {
	dir, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("no folder for marks (%w): name a file with --marks", err)
	}
	return filepath.Join(dir, "rst", "marks.txt"), nil
}

// File is what a marks file holds.
type File struct {
	Marks []Mark // in order
	// Problems names each line that could not be read. Saving keeps such lines.
	Problems []error

	kept []string // those lines, and comments
}

// Load reads a marks file. One that does not exist yet is empty.
func Load(path string) (File, error) {
	data, err := textfile.ReadFile(path, maxFileSize)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return File{}, err
	}
	return parse(path, data)
}

func parse(path string, data []byte) (File, error) {
	var file File
	versioned := false
	for i, line := range textfile.Lines(textfile.Decode(data)) {
		line = strings.TrimSpace(line)
		switch header := versionLine.FindStringSubmatch(line); {
		case line == "":
		case line[0] == '#':
			file.kept = append(file.kept, line)
		case header != nil && header[1] != version:
			return File{}, fmt.Errorf("%s:%d: marks of version %s need a newer rst; this one reads version %s", path, i+1, header[1], version)
		case header != nil:
			versioned = true
		case !versioned:
			return File{}, fmt.Errorf("%s:%d: not a marks file, which starts with the line \"rst marks %s\"", path, i+1, version)
		default:
			if mark, err := parseLine(line); err != nil {
				file.Problems = append(file.Problems, fmt.Errorf("%s:%d: %w", path, i+1, err))
				file.kept = append(file.kept, line)
			} else {
				file.Marks = append(file.Marks, mark)
			}
		}
	}
	file.Marks = Change{}.Apply(file.Marks)
	return file, nil
}

func (f File) encode() []byte {
	lines := append([]string{"rst marks " + version}, f.kept...)
	for _, mark := range f.Marks {
		lines = append(lines, mark.String())
	}
	return []byte(strings.Join(lines, "\n") + "\n")
}

// Save applies changes to what the file holds now, so that two programs can
// share it, and replaces it atomically.
func Save(path string, changes ...Change) error {
	unlock, err := sharedfile.Lock(path)
	if err != nil {
		return err
	}
	defer unlock()
	file, err := Load(path)
	if err != nil {
		return err
	}
	for _, change := range changes {
		for _, mark := range change.Add {
			if err := mark.Check(); err != nil {
				return err
			}
		}
		file.Marks = change.Apply(file.Marks)
	}
	data := file.encode()
	if len(data) > maxFileSize {
		return fmt.Errorf("%s would pass %d MiB: start another with --marks", path, maxFileSize>>20)
	}
	return safefile.WriteFile(path, data, safefile.Replace)
}
