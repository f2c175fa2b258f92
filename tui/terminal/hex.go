package terminal

import (
	"fmt"
	"time"

	"github.com/rst-seismic/rst/tui/internal/ui"
	"github.com/rst-seismic/rst/tui/terminal/internal/vt100"
	"github.com/rst-seismic/rst/tui/theme"
)

const (
	maxHexRows  = 20_000
	hexRowBytes = 16
)

// hexLog is the latest bytes of the console, in both directions.
type hexLog struct{ rows []hexRow }

type hexRow struct {
	time  time.Time
	sent  bool
	count int
	data  [hexRowBytes]byte
}

func (h *hexLog) add(data []byte, sent bool, at time.Time) {
	for len(data) > 0 {
		if n := len(h.rows); n == 0 || h.rows[n-1].sent != sent || h.rows[n-1].count == hexRowBytes {
			h.rows = append(h.rows[max(0, n+1-maxHexRows):], hexRow{time: at, sent: sent})
		}
		row := &h.rows[len(h.rows)-1]
		n := copy(row.data[row.count:], data)
		row.count, data = row.count+n, data[n:]
	}
}

func (h *hexLog) last(count int) []vt100.Row {
	var rows []vt100.Row
	for _, row := range h.rows[max(len(h.rows)-count, 0):] {
		text := row.data[:row.count]
		digits := fmt.Sprintf("%-*s", 3*hexRowBytes+1, fmt.Sprintf("% x", text))
		for i, b := range text {
			if b < ' ' || b > '~' {
				text[i] = '.'
			}
		}
		arrow, style := "← ", theme.Plain
		if row.sent {
			arrow, style = "→ ", theme.Key
		}
		rows = append(rows, vt100.Row{Time: row.time, Line: ui.Text(arrow+digits, style).Add(string(text), theme.Dim)})
	}
	return rows
}
