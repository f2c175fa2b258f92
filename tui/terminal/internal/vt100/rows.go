package vt100

import (
	"slices"
	"strings"
	"time"

	uv "github.com/charmbracelet/ultraviolet"

	"github.com/rst-seismic/rst/tui/internal/ui"
)

// Row is one line of the screen or its history.
type Row struct {
	Time time.Time // when it was first written; zero if never
	Line ui.Line   // nil if blank
}

// Rows returns the screen from its top to the cursor or the last text,
// whichever is lower.
func (s *Screen) Rows() []Row {
	rows := make([]Row, s.usedRows())
	cells := make(uv.Line, s.emulator.Width())
	for y := range rows {
		for x := range cells {
			cells[x] = *s.emulator.CellAt(x, y)
		}
		rows[y] = Row{s.stamps[y], spans(cells)}
	}
	return rows
}

// Painted reports that a full-screen program seems to be drawing.
func (s *Screen) Painted() bool { return s.painted }

// AllRows returns the history and then the screen. Later writes do not change it.
func (s *Screen) AllRows() []Row { return slices.Concat(s.history, s.Rows()) }

func (s *Screen) usedRows() int {
	cursor := s.Cursor().Y
	for y := s.emulator.Height() - 1; y > cursor; y-- {
		for x := range s.emulator.Width() {
			if !isBlank(s.emulator.CellAt(x, y)) {
				return y + 1
			}
		}
	}
	return cursor + 1
}

func isBlank(cell *uv.Cell) bool {
	return cell.Content == " " && cell.Style.Bg == nil && cell.Style.Attrs&uv.AttrReverse == 0
}

func spans(cells uv.Line) ui.Line {
	for len(cells) > 0 && isBlank(&cells[len(cells)-1]) {
		cells = cells[:len(cells)-1]
	}
	var line ui.Line
	for start := 0; start < len(cells); {
		var text strings.Builder
		style, end := cells[start].Style, start
		for ; end < len(cells) && (cells[end].Width == 0 || cells[end].Style.Equal(&style)); end++ {
			text.WriteString(cells[end].Content)
		}
		line, start = append(line, ui.Span{Text: text.String(), Style: style}), end
	}
	return line
}

// Text returns the screen as lines of plain text. The last has no line end,
// since the far end may go on with it.
func (s *Screen) Text() string {
	rows := s.Rows()
	lines := make([]string, len(rows))
	for y, row := range rows {
		lines[y] = row.Line.String()
	}
	if at := s.Cursor(); at.Y == len(rows)-1 {
		lines[at.Y] += strings.Repeat(" ", max(at.X-rows[at.Y].Line.Width(), 0))
	}
	return strings.Join(lines, "\n")
}
