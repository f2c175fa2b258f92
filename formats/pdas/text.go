package pdas

import (
	"fmt"
	"iter"
	"strings"

	"github.com/rst-seismic/rst/formats/textfile"
)

// LineError is a line of a report that could not be read. The parsers return
// these along with all that they could read.
type LineError struct {
	Line   int // from 1
	Reason string
}

func (e LineError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Reason) }

// wordLines yields the number and the words of each line that has any.
func wordLines(data []byte, split func(string) []string) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		// A file that DOS appended to may have a Ctrl-Z between its parts.
		for i, line := range textfile.Lines(strings.ReplaceAll(textfile.Decode(data), "\x1a", "")) {
			if words := split(line); len(words) > 0 && !yield(i+1, words) {
				return
			}
		}
	}
}

// TextType tells from its first bytes whether a file is a StatusReport (as a
// status message also is), a FileLog, a HealthReport or an Experiment.
func TextType(head []byte) (FileType, bool) {
	head = head[:min(len(head), 2048)]
	if log, _ := ParseFileLog(head); len(log) > 0 {
		return FileLog, true
	}
	if report, _ := ParseHealth(head); len(report.Readings) > 0 {
		return HealthReport, true
	}
	entries, _ := ParseStatus(head)
	for _, entry := range entries {
		if entry.Kind != OtherStatus {
			return StatusReport, true
		}
	}
	for _, words := range wordLines(head, strings.Fields) {
		key, _, _ := strings.Cut(strings.ToUpper(strings.Join(words, "")), ":")
		if key == "NUMBERPRIMARYWINDOWS" || key == "NUMBERSECONDARYWINDOWS" || key == "PRIMARYSAMPLERATE" {
			return Experiment, true
		}
	}
	return 0, false
}
