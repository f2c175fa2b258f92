package terminal

import (
	"context"
	"io/fs"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rst-seismic/rst/comms/kermit"
	"github.com/rst-seismic/rst/comms/link"
	"github.com/rst-seismic/rst/station"
	"github.com/rst-seismic/rst/station/settings"
	"github.com/rst-seismic/rst/station/sim"
	"github.com/rst-seismic/rst/tui/internal/ui"
)

// dosServer is a Kermit server of 1988.
type dosServer struct {
	disk *kermit.MemDisk
	end  atomic.Pointer[link.Link] // of the latest connection
}

var samples = strings.Repeat("\x00\x01\xfe\xff data", 1000)

func pdas() *dosServer {
	disk := kermit.NewMemDisk(1 << 20)
	for name, data := range map[string]string{"NOTES.TXT": "battery changed\r\n", "CH1/E1019001.202": samples, "CH1/E1019002.202": samples + "2"} {
		_ = disk.WriteFile(name, []byte(data), time.Date(1988, 7, 20, 0, 0, 0, 0, time.UTC))
	}
	return &dosServer{disk: disk}
}

func (d *dosServer) serve(ctx context.Context, end link.Link) {
	d.end.Store(&end)
	session := kermit.NewSession(end, kermit.Options{Legacy: true})
	for session.Serve(ctx, kermit.Server{Disk: d.disk, DOS: true, AllowDelete: true, Existing: kermit.Replace}) == nil {
		session.Leftover()
	}
}

func atBrowser(t *testing.T, test func(*bench, *dosServer)) {
	server := pdas()
	target := station.Simulated("PDAS", 9600, server.serve)
	onBench(t, Options{Target: &target, Files: true}, func(b *bench) {
		b.Await("NOTES.TXT")
		test(b, server)
	})
}

func TestFetchingGoesOnBehindAnotherMode(t *testing.T) {
	atBrowser(t, func(b *bench, _ *dosServer) {
		b.Press("enter").Await("E1019002.202").Want(`C:\CH1`).Press("a").Want("2 files marked")
		b.Press("enter").Await("█").Want(" left", "B/s", "0 retries", "1 waiting: get E1019002.202")
		b.Press("backspace", "q").Want("2 jobs to finish").Press("n", "3").Await("E1019002.202 5")
		b.wantOpened("E1019001.202")
		b.Press("2").Await("NOTES.TXT").Want("E1019002.202 has arrived")
		b.wantFile("E1019001.202", samples)
		b.wantFile("E1019002.202", samples+"2")
	})
}

func TestNothingIsOverwrittenOrDeletedUnasked(t *testing.T) {
	atBrowser(t, func(b *bench, server *dosServer) {
		b.write("NOTES.TXT", "mine")
		b.Press("r", "end", "enter").Want("Already here: NOTES.TXT").Press("k").Await("NOTES.TXT~1 has arrived")
		b.Type(":get NOTES.TXT\n").Await("! get NOTES.TXT")
		b.wantFile("NOTES.TXT", "mine")
		b.Type(":send N*.TXT\n").Want("already has NOTES.TXT").Press("y").Await("NOTES.TXT is sent").Await("✓ NOTES.TXT  ")
		b.Press("v", "3").Await("ready to read").Press("2").Want("mine").Press("esc")
		b.Press("d").Want("Delete NOTES.TXT at the far end?").Press("y").Await("NOTES.TXT is deleted")
		if _, err := fs.Stat(server.disk, "NOTES.TXT"); err == nil {
			b.t.Error("it is still there")
		}
	})
}

func TestACablePulledMidTransfer(t *testing.T) {
	atBrowser(t, func(b *bench, server *dosServer) {
		b.Type(":dir CH1\n").Await("E1019002").Press("esc").Want("NOTES.TXT")
		b.Type(`:get CH1\*.202` + "\n").Await("get E1019002.202 █")
		(*server.end.Load()).Close()
		b.Await("check the cable").Want("link lost")
		b.wantFile("E1019001.202", samples)
		b.Await("2 files have arrived")
		b.wantFile("E1019002.202", samples+"2")
	})
}

func TestRefusalsOfTheServer(t *testing.T) {
	atBrowser(t, func(b *bench, _ *dosServer) {
		b.Type(":cd NOWHERE\n").Await("! cd NOWHERE").Want("NOTES.TXT")
		b.Press("g").Type("NONE\n").Await("! get NONE")
		b.Press("i").Await("bytes available")
		b.Press("F").Await("left server mode")
	})
}

func TestAFarEndThatIsNoServer(t *testing.T) {
	atConsole(t, func(b *bench) {
		b.command("DIR").Want("Kermit server").Await("r tries again").Want("no answer from the far end")
	})
}

func TestDiallingASimulatedModem(t *testing.T) {
	onBench(t, Options{Offered: []station.Target{station.SimulatedByModem("ridge", 2400, pdas().serve)}}, func(b *bench) {
		b.Want("ridge", "simulated · 2400 8N1 · dials 555")
		path := b.write("REPORT", "late")
		b.Send(ui.SendFile{Path: path})
		b.Want("REPORT is queued").Press("enter").Await("●DCD").Want("CONNECT").Press("ctrl+t", "w").Await("REPORT is sent")
		b.Press("ctrl+t", "p", "b", "2").Await("1200 8N1")
		b.command("parity even").command("rts off").Await("○RTS").Want("1200 7E1")
		b.command("baud 7").Want("out of range").Type("||")
		b.command("HANGUP").Await("on hook")
		b.command("DIAL nobody").Want("neither a number nor a saved station")
		b.command("DIAL ridge").Await("CONNECT")
	})
}

func TestHarvestAndSetup(t *testing.T) {
	t.Parallel()
	recorder := sim.Demo(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC))
	target := station.Simulated("PDAS", 0, func(ctx context.Context, end link.Link) { _ = recorder.Serve(ctx, end) })
	t.Run("", func(t *testing.T) {
		onBench(t, Options{Target: &target, Files: true}, func(b *bench) {
			b.Await("CH1/").Type(":text on\n").Want("line ends are converted")
			b.Press("enter").Await("E1042001").Press("h").Await("PDAS042: fetched")
			event, _ := fs.ReadFile(recorder.Disk(), "CH3/E3042001.365")
			b.wantFile("PDAS042/ch3/E3042001.365", string(event))
			b.wantOpened("E3042001")
			setup, _ := fs.ReadFile(recorder.Disk(), "PDAS/PDAS042.CMD")
			b.Send(ui.SendSetup{Path: b.write("PDAS042.CMD", string(setup))})
			b.Await("Sent PDAS042.CMD")
			b.Send(ui.SendSetup{Path: b.write("PDAS007.CMD", string(setup))})
			b.Await("anyway?").Press("y").Await("Sent PDAS007.CMD")
		})
	})
}

func TestALinkThatWillNotOpen(t *testing.T) {
	onBench(t, Options{}, func(b *bench) {
		b.Want("Connect to a recorder", "look again")
		b.Send(ui.Connect{Link: b.dir + string(os.PathSeparator) + "ttyUSB9"})
		b.rest()
		b.wantWords("does not exist: plug the adapter in")
		b.Type(":get X\n").Want("not connected")
	})
}

func TestSavingAStation(t *testing.T) {
	target := station.Simulated("", 1200, pdas().serve)
	target.Link, target.Simulated = "/dev/none", false
	onBench(t, Options{Target: &target}, func(b *bench) {
		b.command("charset cp437").Press("ctrl+t", "p", "w").Type("ridge\n").Want("saved as ridge")
		saved, err := settings.Resolve(b.settings, "ridge")
		if err != nil || saved.Baud != 1200 || saved.Charset != settings.CP437 || saved.Dir != b.dir {
			b.t.Errorf("got %+v, %v", saved, err)
		}
		b.command("disconnect").Want("ridge", "/dev/none · 1200 8N1")
		b.Type(":forget ridge\n").WantNot("/dev/none")
	})
}
