package ui

import (
	"cmp"
	"slices"
	"time"

	uv "github.com/charmbracelet/ultraviolet"
)

// runCost is about the bytes that put the cursor on a run of cells and set its colour.
const runCost = 16

// Trickle is a picture that follows a changing one no faster than a slow link
// can carry. Rows that do not fit wait their turn.
type Trickle struct {
	Rate int // bytes a second

	shown  *Screen
	waited []int // by each row, in updates
	credit int   // bytes
	paidAt time.Time
}

// Replace takes the whole of a new picture, whatever that costs.
func (t *Trickle) Replace(picture *Screen, now time.Time) {
	t.shown, t.waited, t.credit, t.paidAt = picture, make([]int, picture.cells.Height()), 0, now
}

// Update takes the rows of a picture that the time since the last call pays
// for: the first urgent rows, and then those that have waited longest.
func (t *Trickle) Update(picture *Screen, urgent int, now time.Time) {
	if t.shown == nil || t.shown.cells.Bounds() != picture.cells.Bounds() {
		t.Replace(picture, now)
		return
	}
	// Little is saved up, so that a quiet spell is not followed by a burst.
	t.credit, t.paidAt = min(t.credit, 0)+int(min(max(now.Sub(t.paidAt).Seconds(), 0), 2)*float64(t.Rate)), now
	rows := make([]int, len(t.waited))
	for y := range rows {
		rows[y] = y
	}
	slices.SortStableFunc(rows[min(urgent, len(rows)):], func(a, b int) int { return cmp.Compare(t.waited[b], t.waited[a]) })
	for _, y := range rows {
		old, fresh := t.shown.cells.Lines[y], picture.cells.Lines[y]
		if cost := rowCost(old, fresh); cost > 0 && t.credit <= 0 {
			t.waited[y]++
		} else {
			copy(old, fresh)
			t.credit, t.waited[y] = t.credit-cost, 0
		}
	}
}

func rowCost(old, fresh uv.Line) (bytes int) {
	inRun := false
	for x := range fresh {
		changed := !fresh[x].Equal(&old[x])
		if changed {
			if bytes += len(fresh[x].Content); !inRun {
				bytes += runCost
			}
		}
		inRun = changed
	}
	return bytes
}

// Draw paints the picture as far as it has got.
func (t *Trickle) Draw(c Canvas) {
	if t.shown == nil {
		return
	}
	for y, line := range t.shown.cells.Lines {
		for x, cell := range line {
			c.put(x, y, cell)
		}
	}
}
