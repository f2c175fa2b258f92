package main

import (
	"context"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rst-seismic/rst/comms/link"
	"github.com/rst-seismic/rst/comms/modem"
	"github.com/rst-seismic/rst/formats/pdas/experiment"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/sim"
)

func runningPDAS(t *testing.T) *sim.Recorder {
	start, _ := trace.ParseTime("200/1988 06:00:00")
	recorder, err := sim.New(sim.Config{Serial: 19, Start: start, FastKermit: true, Command: experiment.Templates()[2].File(19, start).Bytes()})
	if err != nil {
		t.Fatal(err)
	}
	recorder.Advance(t.Context(), time.Second)
	return recorder
}

// terminalServer joins each connection to the LINK that it returns to a link of its own.
func terminalServer(t *testing.T, open func(context.Context) (link.Link, error)) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var copying sync.WaitGroup
	pour := func(to io.WriteCloser, from io.Reader) {
		_, _ = io.Copy(to, from)
		to.Close()
	}
	copying.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			far, err := open(t.Context())
			if err != nil {
				conn.Close()
				return
			}
			copying.Go(func() { pour(conn, far) })
			copying.Go(func() { pour(far, conn) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		copying.Wait()
	})
	return "tcp://" + listener.Addr().String()
}

// cues is a command's output, some words of which set something off.
type cues struct {
	strings.Builder
	on map[string]func()
}

func (c *cues) Write(text []byte) (int, error) {
	for cue, act := range c.on {
		if strings.Contains(string(text), cue) {
			act()
		}
	}
	return c.Builder.Write(text)
}

func wantHarvest(ctx context.Context, t *testing.T, on map[string]func(), says string, args ...string) {
	t.Helper()
	dir, out := t.TempDir(), &cues{on: on}
	status := run(ctx, append([]string{"harvest", "--dir", dir}, args...), strings.NewReader(""), out, out)
	if _, err := os.Stat(filepath.Join(dir, "PDAS019", "ch3", "P3019001.200")); err != nil || status != exitDone || !strings.Contains(out.String(), says) {
		t.Errorf("status %d, %v, want %q in:\n%s", status, err, says, out)
	}
}

func TestHarvestAsABaseStation(t *testing.T) {
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	var cases sync.WaitGroup // they mostly wait
	defer cases.Wait()
	for name, test := range map[string]func(context.Context, *testing.T, func(), *sim.Recorder){
		"on a schedule": func(ctx context.Context, t *testing.T, stop func(), recorder *sim.Recorder) {
			wantHarvest(ctx, t, map[string]func(){"nothing new": stop}, "the next round is at", "--every", "1s", terminalServer(t, recorder.Open))
		},
		"dialling": func(ctx context.Context, t *testing.T, _ func(), recorder *sim.Recorder) {
			address := terminalServer(t, func(context.Context) (link.Link, error) {
				return modem.Simulate(func(ctx context.Context, _ string) (link.Link, error) { return recorder.Open(ctx) }), nil
			})
			wantHarvest(ctx, t, nil, "dialling 555-0119", "--link", address, "--phone", "555-0119")
		},
		"answering": func(ctx context.Context, t *testing.T, stop func(), recorder *sim.Recorder) {
			phone := modem.Simulate(nil)
			address := terminalServer(t, func(context.Context) (link.Link, error) { return phone, nil })
			ring := func() {
				if caller, err := recorder.Open(ctx); err == nil {
					phone.Ring(caller)
				}
			}
			wantHarvest(ctx, t, map[string]func(){"waiting for a call": ring, "fetched 8 files": stop}, "fetched 8 files", "--answer", "--link", address)
		},
	} {
		cases.Go(func() {
			t.Run(name, func(t *testing.T) {
				ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute)
				defer stop()
				test(ctx, t, stop, runningPDAS(t))
			})
		})
	}
}
