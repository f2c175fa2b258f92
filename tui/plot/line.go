package plot

import "math"

// Line inks the dots between two places, which may lie far off the grid.
func (d *Dots) Line(fromX, fromY, toX, toY float64) {
	dx, dy := toX-fromX, toY-fromY
	// Only the share of the line from enter to leave is on the grid.
	enter, leave := 0.0, 1.0
	for _, axis := range [2][3]float64{{fromX, dx, float64(d.Width)}, {fromY, dy, float64(d.Height)}} {
		start, change, size := axis[0], axis[1], axis[2]
		if change != 0 {
			a, b := -start/change, (size-start)/change
			enter, leave = max(enter, min(a, b)), min(leave, max(a, b))
		} else if start < 0 || start >= size {
			return
		}
	}
	if !(enter <= leave) {
		return
	}
	steps := math.Ceil(min(max(math.Abs(dx), math.Abs(dy))*(leave-enter), float64(d.Width+d.Height)))
	for step := 0.0; step <= steps; step++ {
		share := enter + (leave-enter)*step/max(steps, 1)
		d.Set(int(math.Floor(fromX+dx*share)), int(math.Floor(fromY+dy*share)))
	}
}
