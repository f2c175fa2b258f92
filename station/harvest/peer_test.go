//go:build unix

package harvest_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/rst-seismic/rst/comms/kermit"
	"github.com/rst-seismic/rst/comms/link"
	"github.com/rst-seismic/rst/formats/testenv"
	"github.com/rst-seismic/rst/station/harvest"
	"github.com/rst-seismic/rst/station/sim"
)

func TestAgainstCKermitServingAFolder(t *testing.T) {
	t.Parallel()
	program, served, dir := testenv.Peer(t, "kermit"), t.TempDir(), t.TempDir()
	r := recorder(t, sim.Config{Command: hourly(start)}, 61*time.Minute)
	if err := os.CopyFS(served, r.Disk()); err != nil {
		t.Fatal(err)
	}
	if err := os.Mkdir(filepath.Join(served, "CH0"), 0o700); err != nil {
		t.Fatal(err)
	}
	master, slave, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer slave.Close()
	must(term.MakeRaw(int(slave.Fd())))
	server := exec.CommandContext(t.Context(), program, "-Y", "-H", "-C",
		"set carrier-watch off,set line "+slave.Name()+",set speed 38400,set flow none,set file display none,enable delete,server,exit")
	server.Dir = served
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	line := must(link.Stdio(master, master))
	defer func() {
		_ = server.Process.Kill()
		_ = server.Wait()
		line.Close()
		master.Close()
	}()
	session := kermit.NewSession(line, kermit.Options{})

	if got := must(harvest.Run(t.Context(), session, harvest.Options{Dir: dir})); len(got.Problems) > 0 {
		t.Error(got.Problems)
	}
	wantTree(t, tree(home(dir)), tree(r.Disk()))
	plan := hourly(start, "Gain: 10", "Gain: 100")
	must(harvest.Upload(t.Context(), session, save(t, "PDAS019.CMD", plan), harvest.Options{Dir: dir}))
	must(session.ChangeDir(t.Context(), "PDAS"))
	got := must(harvest.Run(t.Context(), session, harvest.Options{Dir: dir, Free: true}))
	if left := tree(os.DirFS(served)); got.Fetched != 1 || got.Deleted != 3 || left["CH1/P1019001.200"] != "" || left["CH1/P1019002.200"] == "" || left["PDAS/PDAS019.CMD"] != string(plan) {
		t.Errorf("%d files left\n%s", len(left), must(os.ReadFile(got.Log)))
	}
}
