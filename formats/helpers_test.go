package formats

import (
	"archive/zip"
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rst-seismic/rst/formats/css"
	"github.com/rst-seismic/rst/formats/internal/tracetest"
	"github.com/rst-seismic/rst/formats/mseed"
	"github.com/rst-seismic/rst/formats/pdas"
	"github.com/rst-seismic/rst/formats/reftek"
	"github.com/rst-seismic/rst/formats/sac"
	"github.com/rst-seismic/rst/formats/srs"
	"github.com/rst-seismic/rst/formats/trace"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// tree is files by their paths.
type tree map[string][]byte

func (files tree) write(tb testing.TB) string {
	dir := tb.TempDir()
	for name, data := range files {
		path := filepath.Join(dir, name)
		must(tb, os.MkdirAll(filepath.Dir(path), 0o777))
		must(tb, os.WriteFile(path, data, 0o666))
	}
	return dir
}

func (files tree) zip(tb testing.TB, method uint16) []byte {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		member, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		must(tb, err)
		_, err = member.Write(files[name])
		must(tb, err)
	}
	must(tb, w.Close())
	return file.Bytes()
}

// sample is the block that every fixture holds.
func sample(n int) *trace.Block {
	block := tracetest.Random(4, trace.Int, n)
	block.Rate = trace.NewRate(100, 1)
	block.Start, _ = trace.Date(1988, 202, 12, 0, 0, 0)
	for i := range block.Ints {
		block.Ints[i] = int32(int16(block.Ints[i])) + int32(i%5)
		block.Ints[i] /= 2
	}
	return block
}

func miniSEEDFile(tb testing.TB, version int, block *trace.Block) (file []byte) {
	p, err := mseed.NewPacker(mseed.PackOptions{Version: version, RecordSize: 512, Encoding: mseed.Int32}, func(r mseed.Record) error {
		file = append(file, r.Data...)
		return nil
	})
	must(tb, err)
	must(tb, p.Write(block))
	must(tb, p.Flush())
	return file
}

func pdasFile(name string, block *trace.Block) []byte {
	parsed, _ := pdas.ParseName(name)
	file, _ := pdas.Integer.Append(pdas.Header{Name: parsed, Start: block.Start, Rate: block.Rate}.Append(nil), block.Ints)
	return file
}

func rt130File(tb testing.TB, block *trace.Block) []byte {
	e := reftek.Encoder{Unit: 0x9EEF, Stream: 1, Event: 1, Format: reftek.FormatC2, Rate: block.Rate}
	var p reftek.Packet
	must(tb, e.Header(&p, block.Start))
	file := slices.Clone(p[:])
	for done := 0; done < block.Len(); {
		n, err := e.Data(&p, 1, block.TimeOf(done), block.Ints[done:])
		must(tb, err)
		file, done = append(file, p[:]...), done+n
	}
	must(tb, e.Trailer(&p))
	return append(file, p[:]...)
}

func rt130Log(tb testing.TB, text string) []byte {
	p, err := reftek.NewPacket(reftek.SH, 0x9EEF, sample(1).Start)
	must(tb, err)
	p.AppendLog(reftek.LogLine{Time: sample(1).Start, Text: text})
	return p[:]
}

// fixtures has a file of each format, named for it.
func fixtures(tb testing.TB, block *trace.Block) tree {
	table, err := css.Row{ID: block.ID, Start: block.Start, Rate: block.Rate, Samples: block.Len(), Datatype: "s4", Dir: "data", File: "bare"}.Append(nil)
	must(tb, err)
	sacFile, _ := sac.Encode(block)
	var stream []byte
	for i := range 3 {
		stream = (&srs.Second{Time: block.Start + trace.Time(i)*1e9}).Append(stream)
	}
	return tree{
		"mseed": miniSEEDFile(tb, 2, block), "mseed3": miniSEEDFile(tb, 3, block), "sac": sacFile, "srs": stream,
		"pdas": pdasFile("P1019001.202", block), "rt130": rt130File(tb, block),
		"css": table, "data/bare": css.AppendSamples(nil, trace.Int, block.Samples),
		"pdas-status":     pdas.AppendStatus(nil, pdas.Status{Kind: pdas.Started, Time: block.Start}),
		"pdas-log":        pdas.AppendFileLog(nil, pdas.LogEntry{Time: block.Start}),
		"pdas-health":     pdas.AppendHealthRow(pdas.AppendHealthHeading(nil, pdas.Plus5V), block.Start, 5000),
		"pdas-experiment": []byte("Number Primary Windows: 1\r\n"),
	}
}

// readAll returns the samples of each file under paths, by its base name.
func readAll(t *testing.T, options Options, paths ...string) (samples map[string][]float64, problems []Problem) {
	t.Helper()
	report := func(p Problem) { problems = append(problems, p) }
	sources, err := List(t.Context(), paths, report)
	must(t, err)
	samples = map[string][]float64{}
	for _, source := range sources {
		name := filepath.Base(source.Path)
		_, err := Read(t.Context(), source, options, func(_ *Reader, block *trace.Block) error {
			samples[name] = block.AppendTo(samples[name])
			return nil
		}, report)
		must(t, err)
	}
	return samples, problems
}
