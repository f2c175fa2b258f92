package main

import (
	"os"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/rst-seismic/rst/station/record"
)

// limitFiles stands in for a disk that fills in the middle of a record.
func (r *recording) limitFiles(size uint64) {
	var limit unix.Rlimit
	if err := unix.Prlimit(r.cmd.Process.Pid, unix.RLIMIT_FSIZE, nil, &limit); err != nil {
		r.t.Fatal(err)
	}
	limit.Cur = min(size, limit.Max)
	if err := unix.Prlimit(r.cmd.Process.Pid, unix.RLIMIT_FSIZE, &limit, nil); err != nil {
		r.t.Fatal(err)
	}
}

func TestRecordOutlastsAFullDiskAndStopsWellOnASignal(t *testing.T) {
	t.Parallel()
	for _, signal := range []os.Signal{syscall.SIGTERM, syscall.SIGHUP} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			listener := listenOnLoopback(t)
			r := startRecording(t, "srs:tcp://"+listener.Addr().String())
			line := acceptAndSend(t, listener, srsSeconds(t, 200, 210))
			r.awaitExactly(srsReader(srsSeconds(t, 200, 210)))
			r.limitFiles(8192 + 200)
			_, _ = line.Write(srsSeconds(t, 210, 800))
			r.awaitStatus("the alarm", func(s record.Status) bool { return s.Alarm != "" })
			r.await("an archive without damage", func() bool { _, err := r.archived(); return err == nil })

			r.limitFiles(unix.RLIM_INFINITY)
			r.awaitExactly(srsReader(srsSeconds(t, 200, 800)))
			_ = r.cmd.Process.Signal(signal)
			if err := r.cmd.Wait(); err != nil {
				t.Fatalf("%v:\n%s", err, &r.log)
			}
			r.awaitStatus("a stop in good order", func(s record.Status) bool { return s.Stopped && s.Alarm == "" && len(s.Gaps) == 0 })
		})
	}
}
