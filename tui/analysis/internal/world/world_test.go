package world

import (
	"math"
	"strings"
	"testing"

	"github.com/rst-seismic/rst/formats/bulletin"
	"github.com/rst-seismic/rst/tui/internal/ui"
	"github.com/rst-seismic/rst/tui/theme"
)

func at(latitude, longitude float64) bulletin.Position {
	return bulletin.Position{Latitude: latitude, Longitude: longitude}
}

func fitted(places ...bulletin.Position) *View {
	var v View
	v.SetSize(80, 20)
	v.Fit(places)
	return &v
}

func inked(draw func(ui.Canvas)) (cells [][2]int) {
	c := ui.NewScreen(80, 20).Blank()
	draw(c)
	for y := range c.Height {
		for x := range c.Width {
			if c.Glyph(x, y) != ' ' {
				cells = append(cells, [2]int{x, y})
			}
		}
	}
	return cells
}

func TestPlacesAcrossTheDateLineAreNeighbours(t *testing.T) {
	fiji, tonga := at(-17.8, 178), at(-21.1, -175.2)
	v := fitted(fiji, tonga)
	west, _, westVisible := v.Cell(fiji)
	east, _, eastVisible := v.Cell(tonga)
	if !westVisible || !eastVisible || west >= east || v.Across() > 4000 {
		t.Fatalf("columns %d and %d of a view %.0f km across", west, east, v.Across())
	}
	route := inked(func(c ui.Canvas) { v.DrawRoute(c, fiji, tonga, theme.Plain) })
	for _, cell := range route {
		if cell[0] < west || cell[0] > east {
			t.Errorf("the route strays to %v", cell)
		}
	}
	screen := ui.NewScreen(80, 21)
	v.DrawGrid(screen.Blank())
	if text := screen.String(); len(route) < east-west || !strings.Contains(text, "175°E") || !strings.Contains(text, "180°") || !strings.Contains(text, "175°W") {
		t.Errorf("%d cells of route, and the grid:\n%s", len(route), text)
	}
}

func TestNoCoastCrossesTheOpenOcean(t *testing.T) {
	// Land lies on the far meridian of the first, and the date line runs through the second.
	for _, ocean := range []bulletin.Position{at(-25, 80), at(40, 180), at(-16.5, -15), at(-60, -120)} {
		v := fitted(ocean)
		v.Zoom(2, 40, 10)
		if cells := inked(v.DrawCoast); cells != nil {
			t.Errorf("%d cells of coast around %v", len(cells), ocean)
		}
	}
}

func TestTheCoastPassesKnownCapes(t *testing.T) {
	for _, cape := range []bulletin.Position{at(-34.83, 20), at(66.08, -169.65), at(-37.69, 178.55)} {
		v := fitted(cape)
		x, y, _ := v.Cell(cape)
		nearest := math.Inf(1)
		for _, cell := range inked(v.DrawCoast) {
			nearest = min(nearest, math.Hypot(float64(cell[0]-x), float64(cell[1]-y)))
		}
		if nearest > 1.5 {
			t.Errorf("the coast is %v cells from %v", nearest, cape)
		}
	}
}

func TestFitShowsEveryPlace(t *testing.T) {
	for _, places := range [][]bulletin.Position{
		{at(90, 0), at(-90, 0)}, {at(-90, 0)}, {at(80, -100), at(85, 100), at(70, 0)}, {at(0, 359), at(0, 120), at(5, -120)},
	} {
		v := fitted(places...)
		for _, place := range places {
			if _, _, visible := v.Cell(place); !visible {
				t.Errorf("%v of %v is out of view", place, places)
			}
		}
	}
}

func TestZoomKeepsItsCell(t *testing.T) {
	place := at(35, 139)
	v := fitted(at(30, 100), at(20, 170))
	x, y, _ := v.Cell(place)
	v.Zoom(2, x, y)
	if newX, newY, _ := v.Cell(place); math.Hypot(float64(newX-x), float64(newY-y)) > 1.5 {
		t.Errorf("moved from %d,%d to %d,%d", x, y, newX, newY)
	}
}

func BenchmarkDrawCoast(b *testing.B) {
	v, screen := fitted(), ui.NewScreen(80, 20)
	for b.Loop() {
		v.DrawCoast(screen.Blank())
	}
}
