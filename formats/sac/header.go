// Package sac reads and writes SAC's binary files of evenly spaced samples.
package sac

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

// HeaderSize is the length of a header in bytes. The samples follow it.
const HeaderSize = 632

// MaxSamples is the most that one file can count.
const MaxSamples = math.MaxInt32

// MaxCodeLength is the room for each code of an id and for a pick's label.
const MaxCodeLength = 8

// The offsets of the fields, under SAC's names.
const (
	delta, depmin, depmax, depmen = 0, 4, 8, 224
	begin, end                    = 20, 24
	origin, arrival, t0, fini     = 28, 32, 40, 80

	firstInt             = 280
	nzyear, nvhdr, npts  = 280, 304, 316
	iftype, idep, iztype = 340, 344, 348
	leven, lpspol        = 420, 424
	lovrok, lcalda       = 428, 432

	firstText           = 440
	kstnm, kevnm, khole = 440, 448, 464
	ko, ka, kt0, kf     = 472, 480, 488, 568
	kcmpnm, knetwk      = 600, 608
)

// Values of the fields.
const (
	unset      = -12345
	unsetText  = "-12345  "
	timeSeries = 1
	unknown    = 5
	fromBegin  = 9
	markers    = 10 // t0 to t9
)

// Role says which of a header's time fields a pick belongs in.
type Role uint8

// The roles.
const (
	Marker       Role = iota // the first of t0 to t9 that is free
	FirstArrival             // a, by custom P
	Origin                   // o
	EventEnd                 // f
)

// Pick is a labelled time in a header.
type Pick struct {
	Role  Role
	Label string // such as "S" or "IPU0"
	Time  trace.Time
}

// Header is the fields of a file that rst reads and writes.
type Header struct {
	ID      trace.ID
	Start   trace.Time
	Rate    trace.Rate
	Samples int
	Picks   []Pick // those that find no free field are not written

	low, high float32
	sum       float64
}

// fields is a header's bytes.
type fields struct {
	data  []byte
	order binary.ByteOrder
}

func (f fields) int(at int) int { return int(int32(f.order.Uint32(f.data[at:]))) }
func (f fields) float(at int) float64 {
	return float64(math.Float32frombits(f.order.Uint32(f.data[at:])))
}

func (f fields) text(at int) string {
	field, _, _ := bytes.Cut(f.data[at:at+MaxCodeLength], []byte{0}) // rubbish follows a NUL
	if text := string(bytes.TrimSpace(field)); text != strings.TrimSpace(unsetText) {
		return text
	}
	return ""
}

func (f fields) setInt(at, value int) { f.order.PutUint32(f.data[at:], uint32(value)) }
func (f fields) setFloat(at int, value float64) {
	f.order.PutUint32(f.data[at:], math.Float32bits(float32(value)))
}

func (f fields) setText(at int, text string) {
	if text != "" {
		copy(f.data[at:at+MaxCodeLength], text+"        ")
	}
}

// recognise finds the byte order in which data starts with a header.
func recognise(data []byte) (fields, bool) {
	if len(data) < HeaderSize {
		return fields{}, false
	}
	for _, order := range [...]binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		f := fields{data, order}
		below := func(at, limit int) bool { return f.int(at) == unset || uint(f.int(at)) < uint(limit) }
		// Small integers without a header pass every test but that of the period.
		if version := f.int(nvhdr); (version == 6 || version == 7) && below(leven, 2) && below(nzyear, 3000) &&
			below(nzyear+8, 25) && math.Abs(f.float(delta)) > 1e-30 {
			return f, true
		}
	}
	return fields{}, false
}

// Sniff reports whether a file that starts with head is a SAC file.
func Sniff(head []byte) bool {
	_, ok := recognise(head)
	return ok
}

// place is where a pick's time and label lie.
type place struct {
	role        Role
	time, label int
}

var places = func() []place {
	all := []place{{Origin, origin, ko}, {FirstArrival, arrival, ka}}
	for i := range markers {
		all = append(all, place{Marker, t0 + 4*i, kt0 + MaxCodeLength*i})
	}
	return append(all, place{EventEnd, fini, kf})
}()

// StoredRate returns what a rate reads back as, since SAC keeps a float32 period.
func StoredRate(rate trace.Rate) trace.Rate { return rateOf(float64(float32(1 / rate.Hz()))) }

func rateOf(period float64) trace.Rate {
	const longest = 1e5 // seconds; keeps the times of any file in range
	if !(period > 0 && period <= longest) {
		return trace.Rate{}
	}
	return trace.RateNear(1/period, 1.2e-7)
}

// Append appends the header, little-endian. Call it after AppendSamples has
// seen every sample.
func (h *Header) Append(file []byte) []byte {
	file = append(file, make([]byte, HeaderSize)...)
	f := fields{file[len(file)-HeaderSize:], binary.LittleEndian}
	f.clear()

	reference := h.Start.Truncate(time.Millisecond)
	at := reference.UTC()
	for i, value := range []int{at.Year(), at.YearDay(), at.Hour(), at.Minute(), at.Second(), at.Nanosecond() / 1e6} {
		f.setInt(nzyear+4*i, value)
	}
	for field, value := range map[int]int{
		nvhdr: 6, npts: h.Samples, iftype: timeSeries, idep: unknown, iztype: fromBegin, leven: 1, lpspol: 0, lovrok: 1, lcalda: 1,
	} {
		f.setInt(field, value)
	}
	f.setFloat(delta, 1/h.Rate.Hz())
	f.setFloat(begin, h.Start.Sub(reference).Seconds())
	f.setFloat(end, h.Start.Add(h.Rate.Span(int64(h.Samples-1))).Sub(reference).Seconds())
	if mean := h.sum / float64(h.Samples); h.low <= h.high && !math.IsNaN(mean) {
		f.setFloat(depmin, float64(h.low))
		f.setFloat(depmax, float64(h.high))
		f.setFloat(depmen, mean)
	}
	f.setText(knetwk, h.ID.Network)
	f.setText(kstnm, h.ID.Station)
	f.setText(khole, h.ID.Location)
	f.setText(kcmpnm, h.ID.Channel)
	for _, pick := range h.Picks {
		i := slices.IndexFunc(places, func(p place) bool { return p.role == pick.Role && f.float(p.time) == unset })
		if i >= 0 {
			f.setFloat(places[i].time, pick.Time.Sub(reference).Seconds())
			f.setText(places[i].label, pick.Label)
		}
	}
	return file
}

func (f fields) clear() {
	for at := 0; at < firstInt; at += 4 {
		f.setFloat(at, unset)
	}
	for at := firstInt; at < firstText; at += 4 {
		f.setInt(at, unset)
	}
	for at := firstText; at < HeaderSize; at += MaxCodeLength {
		f.setText(at, unsetText)
	}
	f.setText(kevnm+MaxCodeLength, " ") // the one field of 16 characters
	f.setInt(lcalda+4, 0)
}
