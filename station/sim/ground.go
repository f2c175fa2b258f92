package sim

import (
	"math"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

// Component is a direction of ground motion.
type Component int

// The components.
const (
	Vertical Component = iota // up
	North
	East
)

// Ground is made-up ground motion: microseisms, local noise, and local
// earthquakes with a P wave, an S wave and a coda. It is a pure function of
// time. The zero Ground is ready to use.
type Ground struct {
	Seed  uint64
	Epoch trace.Time    // the same Seed gives the same motion at the same time after it
	Every time.Duration // there is one earthquake in each such span; 0 means an hour
}

// Quake is one of a Ground's earthquakes, as seen from the station.
type Quake struct {
	Origin, P, S trace.Time
	Distance     float64 // km
	BackAzimuth  float64 // degrees from north, towards the source

	size     float64 // m/s, about that of the S wave
	polarity float64
	seed     uint64
}

const (
	pSpeed, sSpeed = 6.0, 3.46 // km/s
	quakeLength    = 150.0     // seconds after P, by when the coda is below the noise
	shortestSpan   = 30 * time.Second
)

func (g Ground) span() time.Duration {
	if g.Every <= 0 {
		return time.Hour
	}
	return max(g.Every, shortestSpan)
}

// Next returns the first earthquake whose P wave arrives at or after t.
func (g Ground) Next(t trace.Time) Quake {
	slot := g.slot(t)
	if q := g.quake(slot); q.P >= t {
		return q
	}
	return g.quake(slot + 1)
}

func (g Ground) slot(t trace.Time) int64 {
	return int64((t - g.Epoch).Truncate(g.span())) / int64(g.span())
}

// quake returns the earthquake of a span. Its P wave arrives in the first half.
func (g Ground) quake(slot int64) Quake {
	seed := mix(mix(g.Seed+1) ^ uint64(slot))
	random := func(n uint64) float64 { return (uniform(seed+n) + 1) / 2 }
	q := Quake{
		Distance: 22 + 38*random(1), BackAzimuth: 360 * random(2),
		size: 1.2e-5 * math.Exp(1.6*random(3)), polarity: math.Copysign(1, random(4)-0.35), seed: seed,
	}
	after := func(seconds float64) time.Duration { return time.Duration(seconds*1000) * time.Millisecond }
	q.P = g.Epoch.Add(time.Duration(slot)*g.span() + after(g.span().Seconds()*(0.2+0.3*random(5))))
	q.Origin = q.P.Add(-after(q.Distance / pSpeed))
	q.S = q.Origin.Add(after(q.Distance / sSpeed))
	return q
}

// Velocity returns the motion at t in m/s, without the frequencies that a
// channel of the given rate could not hold.
func (g Ground) Velocity(c Component, t trace.Time, rate trace.Rate) float64 {
	seed, seconds, highest := mix(g.Seed+uint64(c)<<32), t.Sub(g.Epoch).Seconds(), rate.Hz()*0.36
	velocity := 0.0
	for i, b := range [...]band{{0.012, 4e-8}, {0.17, 4.5e-7}, {2.3, 5e-8}, {11, 6e-8}} {
		if b.hz <= highest {
			velocity += b.size * narrowband(seed+uint64(i), b.hz, seconds)
		}
	}
	// Codas that outlast a span add up.
	for slot := g.slot(t); ; slot-- {
		if t.Sub(g.Epoch).Seconds()-(float64(slot)+0.5)*g.span().Seconds() > quakeLength {
			return velocity
		}
		if q := g.quake(slot); t > q.P && t.Sub(q.P).Seconds() < quakeLength {
			velocity += q.velocity(c, t, highest)
		}
	}
}

type band struct{ hz, size float64 }

// quakeBands fade at so much a second, the high frequencies first: π·f/Q, with Q = 110·f^0.7.
var quakeBands = [...]struct{ hz, size, fade float64 }{
	{0.3, 0.015, 0.020}, {1.3, 0.16, 0.031}, {2.7, 0.42, 0.038}, {5.2, 0.52, 0.047}, {9.5, 0.34, 0.056}, {17, 0.12, 0.067},
}

func (q Quake) velocity(c Component, t trace.Time, highest float64) float64 {
	sinceP, sinceS, travel := t.Sub(q.P).Seconds(), t.Sub(q.S).Seconds(), q.S.Sub(q.Origin).Seconds()
	// P moves the ground steeply, along the ray; S mostly across it.
	sin, cos := math.Sincos(q.BackAzimuth * math.Pi / 180)
	along, across := [...]float64{1, -0.45 * cos, -0.45 * sin}[c], [...]float64{0.25, sin, -cos}[c]
	pShare, sShare := [...]float64{0.30, 0.14, 0.14}[c], [...]float64{0.55, 1, 0.9}[c]

	velocity := 0.0
	if highest >= 7 {
		velocity = 0.42*q.polarity*along*pulse(sinceP, 7) + 0.9*across*pulse(sinceS, 3.6)
	}
	pEnvelope := pShare * onset(sinceP, 0.12) * (0.75*decay(sinceP/0.7) + 0.5*decay(sinceP/7))
	for i, b := range quakeBands {
		if b.hz > highest {
			break
		}
		envelope := pEnvelope * math.Sqrt(b.hz/5)
		if sinceS > 0 {
			coda := travel / (travel + sinceS) * decay(b.fade*sinceS)
			envelope += sShare * onset(sinceS, 0.1+0.8/b.hz) * (decay(sinceS/(0.9+2/b.hz)) + 0.45*coda)
		}
		velocity += envelope * b.size * narrowband(q.seed+uint64(16+8*int(c)+i), b.hz, sinceP)
	}
	return q.size * velocity * min((quakeLength-sinceP)/30, 1)
}

// pulse is a direct arrival: a cycle or two with a sharp first motion.
func pulse(seconds, hz float64) float64 {
	if cycles := seconds * hz; cycles > 0 && cycles < 12 {
		return 2.2 * onset(cycles, 0.25) * math.Exp(-1.3*cycles) * math.Sin(2*math.Pi*cycles)
	}
	return 0
}

func onset(seconds, rise float64) float64 { return 1 - decay(seconds/rise) }

// decay is e^-x. Most of a coda lies where that is too small to be worth working out.
func decay(x float64) float64 {
	if x > 12 {
		return 0
	}
	return math.Exp(-x)
}

// narrowband is noise of about unit size around one frequency.
func narrowband(seed uint64, hz, seconds float64) float64 {
	const relativeWidth = 0.7
	cycles := hz * seconds
	sin, cos := math.Sincos(2 * math.Pi * (cycles - math.Floor(cycles)))
	seed = mix(seed)
	return 1.6 * (smooth(seed, cycles*relativeWidth)*cos + smooth(^seed, cycles*relativeWidth)*sin)
}

// smooth joins random values, one for each whole x, with a quadratic spline.
func smooth(seed uint64, x float64) float64 {
	whole := math.Floor(x)
	n, f := seed+uint64(int64(whole)), x-whole
	return (1-f)*(1-f)/2*uniform(n) + (0.5+f*(1-f))*uniform(n+1) + f*f/2*uniform(n+2)
}

// uniform returns the same value from -1 to 1 for the same n.
func uniform(n uint64) float64 { return float64(int64(mix(n))) / (1 << 63) }

// mix is the SplitMix64 hash.
func mix(n uint64) uint64 {
	n *= 0x9e3779b97f4a7c15
	n = (n ^ n>>30) * 0xbf58476d1ce4e5b9
	n = (n ^ n>>27) * 0x94d049bb133111eb
	return n ^ n>>31
}
