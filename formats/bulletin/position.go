package bulletin

import (
	"fmt"
	"math"
)

// KilometresPerDegree is the length of a degree of arc on a sphere of the
// Earth's mean radius.
const KilometresPerDegree = 6371 * radian

const (
	radian = math.Pi / 180
	// squash turns the tangent of a WGS 84 latitude into the geocentric one.
	squash = (1 - 1/298.257223563) * (1 - 1/298.257223563)
)

// Position is a place in degrees north and east.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

// String writes the position as in 48.331N 8.330E.
func (p Position) String() string {
	longitude := math.Remainder(p.Longitude, 360)
	north, east := 'N', 'E'
	if p.Latitude < 0 {
		north = 'S'
	}
	if longitude < 0 {
		east = 'W'
	}
	return fmt.Sprintf("%.3f%c %.3f%c", math.Abs(p.Latitude), north, math.Abs(longitude), east)
}

func (p Position) geocentric() (sin, cos float64) {
	sin, cos = math.Sincos(p.Latitude * radian)
	return math.Sincos(math.Atan2(squash*sin, cos))
}

// To returns the degrees of arc to another place, and the azimuth in which it
// lies, clockwise from north. It uses geocentric latitudes, as travel-time
// tables do.
func (p Position) To(other Position) (distance, azimuth float64) {
	sinFrom, cosFrom := p.geocentric()
	sinTo, cosTo := other.geocentric()
	sinTurn, cosTurn := math.Sincos((other.Longitude - p.Longitude) * radian)
	east, north := cosTo*sinTurn, cosFrom*sinTo-sinFrom*cosTo*cosTurn
	up := sinFrom*sinTo + cosFrom*cosTo*cosTurn
	return math.Atan2(math.Hypot(east, north), up) / radian, math.Mod(math.Atan2(east, north)/radian+360, 360)
}

// Travel returns the place at a distance and azimuth, undoing To.
func (p Position) Travel(distance, azimuth float64) Position {
	sinFrom, cosFrom := p.geocentric()
	sinArc, cosArc := math.Sincos(distance * radian)
	sinWay, cosWay := math.Sincos(azimuth * radian)
	polar := sinFrom*cosArc + cosFrom*sinArc*cosWay
	outward, east := cosFrom*cosArc-sinFrom*sinArc*cosWay, sinArc*sinWay
	return Position{
		Latitude:  math.Atan2(polar, squash*math.Hypot(outward, east)) / radian,
		Longitude: math.Remainder(p.Longitude+math.Atan2(east, outward)/radian, 360),
	}
}
