package testenv_test

import (
	"os/exec"
	"testing"

	"github.com/rst-seismic/rst/formats/testenv"
)

// A test names what it needs from outside, and skips if that is missing.
func Example() {
	_ = func(t *testing.T) {
		convert := exec.CommandContext(t.Context(), testenv.Peer(t, "mseed2sac"),
			testenv.Shared(t, "data/exchange/quake/GR.BFO.2004-12-05.mseed"))
		convert.Dir = t.TempDir()
		if err := convert.Run(); err != nil {
			t.Fatal(err)
		}
	}
}
