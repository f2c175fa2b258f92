package dsp_test

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"testing"

	"github.com/rst-seismic/rst/formats/testenv"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/dsp"
)

const scipyScript = `
import json, sys
from scipy import signal
job = json.load(sys.stdin)
x, out = job["Input"], []
for f in job["Filters"]:
    corners = [c for c in (f["Low"], f["High"]) if c]
    kind = "bandpass" if len(corners) == 2 else "highpass" if f["Low"] else "lowpass"
    sos = signal.butter(f["Order"], corners if len(corners) == 2 else corners[0], kind, fs=100, output="sos")
    if f["ZeroPhase"]:
        out.append(signal.sosfiltfilt(sos, x, padtype=None).tolist())
    else:
        out.append(signal.sosfilt(sos, x, zi=signal.sosfilt_zi(sos) * x[0])[0].tolist())
json.dump({"Filtered": out, "Welch": signal.welch(x, fs=100, nperseg=256)[1].tolist()}, sys.stdout)
`

func TestFiltersAndSpectrumAgreeWithScipy(t *testing.T) {
	// Debian's packages install for its own Python, which may not be first on PATH.
	python := testenv.Peer(t, "/usr/bin/python3")
	if exec.Command(python, "-c", "import scipy").Run() != nil {
		testenv.Missing(t, "python3-scipy")
	}
	var job struct {
		Input   []float64
		Filters []dsp.Filter
	}
	random := rand.New(rand.NewPCG(3, 4))
	for range 3000 {
		job.Input = append(job.Input, 5000+1000*random.NormFloat64())
	}
	for order := 1; order <= dsp.MaxOrder; order++ {
		for _, f := range []dsp.Filter{{Low: 3}, {High: 0.5}, {Low: 1, High: 10}, {Low: 0.05, High: 45}} {
			f.Order = order
			job.Filters = append(job.Filters, f, dsp.Filter{Low: f.Low, High: f.High, Order: order, ZeroPhase: true})
		}
	}
	request, _ := json.Marshal(job)
	cmd := exec.Command(python, "-c", scipyScript)
	cmd.Stdin = bytes.NewReader(request)
	reply, err := cmd.Output()
	var want struct {
		Filtered [][]float64
		Welch    []float64
	}
	if err != nil || json.Unmarshal(reply, &want) != nil {
		t.Fatalf("scipy: %v", err)
	}
	for i, f := range job.Filters {
		wantClose(t, f.String(), filter(t, f, job.Input, 700), want.Filtered[i], 1e-5)
	}

	welch, pieces := make([]float64, 129), float64((len(job.Input)-128)/128)
	periodograms := dsp.NewPeriodograms(256, 128, func(_ trace.Time, density []float64) {
		for k, power := range density {
			welch[k] += power / pieces
		}
	})
	inChunks(job.Input, 300, periodograms.Add)
	wantClose(t, "Welch", welch, want.Welch, 1e-6)
}

var hz100 = trace.NewRate(100, 1)

func inChunks(values []float64, size int, add func(dsp.Run)) {
	for from := 0; from < len(values); from += size {
		chunk := slices.Clone(values[from:min(from+size, len(values))])
		add(dsp.Run{Start: trace.Time(hz100.Span(int64(from))), Rate: hz100, Values: chunk})
	}
}

func filter(t *testing.T, f dsp.Filter, values []float64, chunk int) (out []float64) {
	t.Helper()
	stream, err := dsp.NewStream(f, 100, func(r dsp.Run) { out = append(out, r.Values...) })
	if err != nil {
		t.Fatal(err)
	}
	inChunks(values, chunk, stream.Write)
	stream.Flush()
	return out
}

func wantClose(t *testing.T, name string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", name, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s: value %d is %v, want %v", name, i, got[i], want[i])
			return
		}
	}
}
