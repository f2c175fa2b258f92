package monitor

import (
	"time"
	"unicode/utf8"

	"github.com/rst-seismic/rst/tui/internal/ui"
)

const (
	// slowRate leaves room under the promised 200 bytes a second for what the
	// estimate misses.
	slowRate = 160
	// moveCost is the bytes that put the cursor on a run of cells and set its colour.
	moveCost = 16
)

// budget spaces frames out on a slow link, by what each one changes.
type budget struct {
	shown []rune
	free  time.Time
}

func (b *budget) allows(now time.Time) bool { return !now.Before(b.free) }

// spend pays for drawing the page as it now is. What the user asked for is free.
func (b *budget) spend(p *page, now time.Time, asked bool) {
	c := ui.NewScreen(p.Width, p.Height).Blank()
	p.Draw(c)
	if len(b.shown) != c.Width*c.Height {
		b.shown = make([]rune, c.Width*c.Height)
	}
	cost := 0
	for y := range c.Height {
		inRun := false
		for x := range c.Width {
			glyph, old := c.Glyph(x, y), &b.shown[y*c.Width+x]
			if glyph != *old {
				if cost += utf8.RuneLen(glyph); !inRun {
					cost += moveCost
				}
			}
			inRun, *old = glyph != *old, glyph
		}
	}
	if b.free = now; !asked {
		b.free = now.Add(time.Duration(cost) * time.Second / slowRate)
	}
}
