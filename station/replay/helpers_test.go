package replay

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/rst-seismic/rst/comms/rtp"
	"github.com/rst-seismic/rst/formats/reftek"
	"github.com/rst-seismic/rst/formats/trace"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func at(text string) trace.Time {
	t, err := trace.ParseTime(text)
	if err != nil {
		panic(err)
	}
	return t
}

// files maps paths to their contents.
type files map[string]string

func (f files) write(tb testing.TB) string {
	dir := tb.TempDir()
	for name, text := range f {
		path := filepath.Join(dir, name)
		must(tb, os.MkdirAll(filepath.Dir(path), 0o777))
		must(tb, os.WriteFile(path, []byte(text), 0o666))
	}
	return dir
}

// event returns the archive path and the bytes of an event whose DT packets
// last five seconds each.
func event(tb testing.TB, unit reftek.Unit, stream int, start string, packets int) (path, data string) {
	encoder := reftek.Encoder{Unit: unit, Stream: stream, Format: reftek.Format32, Rate: trace.NewRate(50, 1)}
	var p reftek.Packet
	must(tb, encoder.Header(&p, at(start)))
	data = string(p[:])
	for i := range packets {
		_, err := encoder.Data(&p, 1, at(start).Add(time.Duration(i)*5*time.Second), slices.Repeat([]int32{int32(i)}, 250))
		must(tb, err)
		data += string(p[:])
	}
	must(tb, encoder.Trailer(&p))
	name := reftek.ArchiveName{Unit: unit, Stream: stream, Start: at(start), Length: time.Duration(packets) * 5 * time.Second}
	return name.Path(), data + string(p[:])
}

// wire stands in for the network, and notes what is sent and when.
type wire struct {
	began time.Time
	log   strings.Builder
	err   error

	mu      sync.Mutex
	packets []*reftek.Packet
	after   []time.Duration
	links   []rtp.SenderOptions
}

func (w *wire) Send(_ context.Context, payload []byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.packets, w.after = append(w.packets, (*reftek.Packet)(slices.Clone(payload))), append(w.after, time.Since(w.began))
	return nil
}

func (w *wire) Drain(context.Context) error { return nil }
func (w *wire) Close() error                { return nil }

func (w *wire) dial(_ context.Context, _ string, options rtp.SenderOptions) (sender, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.links = append(w.links, options)
	return w, nil
}

// play runs a replay in a synctest bubble, on the day of the manual's log, and
// stops it after so long. Answers are typed at its prompts.
func play(t *testing.T, run func(context.Context, *session) error, limit time.Duration, answers ...string) *wire {
	time.Sleep(time.Until(at("2001-10-10T11:57:20Z").UTC()))
	w := &wire{began: time.Now()}
	console := Console{Out: &w.log}
	if answers != nil {
		console.In = strings.NewReader(strings.Join(answers, "\n") + "\n")
	}
	ctx, stop := context.WithTimeout(t.Context(), limit)
	defer stop()
	w.err = run(ctx, newSession("", console, w.dial))
	return w
}

func (w *wire) time(i int) trace.Time {
	t, _ := w.packets[i].Time()
	return t
}

// samples returns what a unit sent on a channel, and when that starts. It fails
// if there is a gap.
func (w *wire) samples(t *testing.T, unit reftek.Unit, channel string) (start trace.Time, samples []int32) {
	t.Helper()
	var decoder reftek.Decoder
	add := func(b *trace.Block) error {
		if b.Name != channel {
			return nil
		}
		if samples == nil {
			start = b.Start
		}
		if !b.Rate.Continues(start, int64(len(samples)), b.Start) {
			t.Errorf("%s of %v jumps to %v", channel, unit, b.Start)
		}
		samples = append(samples, b.Ints...)
		return nil
	}
	for _, p := range w.packets {
		if p.Unit() == unit {
			must(t, decoder.Decode(p[:], add))
		}
	}
	must(t, decoder.Flush(add))
	return start, samples
}

func (w *wire) wantLog(t *testing.T, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(w.log.String(), part) {
			t.Errorf("no %q in:\n%.3000s", part, w.log.String())
		}
	}
}
