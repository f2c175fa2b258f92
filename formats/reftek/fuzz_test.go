package reftek

import (
	"bytes"
	"errors"
	"io"
	"testing"
	"time"

	"github.com/rst-seismic/rst/formats/trace"
)

func addSeeds(f *testing.F) {
	f.Helper()
	for _, format := range []Format{Format16, Format33, FormatC0, FormatC3} {
		r := usual()
		r.Format, r.channels, r.length = format, []int{1}, 700
		f.Add(r.bytes(f))
	}
	for _, kind := range []Type{AD, CD, DS, FD, OM, SC, SH} {
		p, err := NewPacket(kind, 1, usual().start)
		must(f, err)
		f.Add(p[:])
	}
}

func FuzzReader(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		Sniff(data)
		read(t, data, Options{})
		var accounted int64
		for scanner := NewScanner(bytes.NewReader(data), int64(len(data))); ; {
			_, err := scanner.Next()
			if problem, ok := errors.AsType[*trace.FormatError](err); ok {
				accounted += problem.Skipped
			} else if err != nil {
				break
			} else {
				accounted += PacketSize
			}
		}
		if accounted != int64(len(data)) {
			t.Errorf("%d of %d bytes are accounted for", accounted, len(data))
		}
	})
}

func FuzzPackets(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		var decoder Decoder
		var extent Extent
		for _, p := range packetsOf(bytes.Clone(data)) {
			_ = decoder.Decode(p[:], new(reading).add)
			for _, field := range p.Fields() {
				if field.Value != printable(field.Value) || field.Meaning != printable(field.Meaning) {
					t.Errorf("%q is not safe to print", field)
				}
			}
			if p.Check() == nil {
				extent.Add(p)
				extent.Name().Path()
			}
			_ = p.Shift(time.Hour)
		}
	})
}

func countBlocks(tb testing.TB, data []byte) (blocks int) {
	for reader := NewReader(bytes.NewReader(data), int64(len(data)), Options{}); ; blocks++ {
		if _, err := reader.Next(); errors.Is(err, io.EOF) {
			return blocks
		} else if err != nil {
			tb.Fatal(err)
		}
	}
}

func TestBlocksAreNotAllocated(t *testing.T) {
	r := usual()
	r.length = 300_000
	data, blocks := r.bytes(t), 0
	if allocations := testing.AllocsPerRun(2, func() { blocks = countBlocks(t, data) }); allocations > 60 {
		t.Errorf("%v allocations for %d blocks", allocations, blocks)
	}
}
