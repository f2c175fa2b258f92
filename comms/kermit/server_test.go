package kermit_test

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rst-seismic/rst/comms/kermit"
	"github.com/rst-seismic/rst/comms/kermit/internal/wire"
)

func TestTheServerStaysInItsFolder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		outer, want := t.TempDir(), files{"private": []byte("outside"), "root/public": []byte("inside")}
		want.writeTo(t, outer)
		private := filepath.Join(outer, "private")
		for name, to := range map[string]string{"up": outer, "link": private} {
			if err := os.Symlink(to, filepath.Join(outer, "root", name)); err != nil {
				t.Skip(err)
			}
		}
		folder, err := kermit.OpenFolder(filepath.Join(outer, "root"))
		must(t, err)
		defer folder.Close()
		ctx, home := t.Context(), files{}.disk(t)
		client, _ := dial(t, cable{}, kermit.Options{}, kermit.Server{Disk: folder, AllowDelete: true, Existing: kermit.Replace})
		for _, name := range []string{"../private", "/../private", "../*", "up/private", "up/*", "link", "up", ".."} {
			_, err := client.Get(ctx, name, kermit.Target{Disk: home})
			wantRemoteError(t, err)
			for _, request := range []func(context.Context, string) (string, error){client.Type, client.Delete, client.ChangeDir} {
				_, err := request(ctx, name)
				wantRemoteError(t, err)
			}
			_, err = client.Dir(ctx, name)
			wantRemoteError(t, err)
		}
		_, err = client.Get(ctx, private, kermit.Target{Disk: home})
		wantRemoteError(t, err)
		_, err = client.Send(ctx, kermit.FromBytes("link", []byte("new")), kermit.FromBytes("../private", []byte("new")))
		must(t, err)
		want["root/link"], want["root/private"] = []byte("new"), []byte("new")
		want.wantOn(t, os.DirFS(outer))
		files{}.wantOn(t, home)
	})
}

func TestTheServerChangesOnlyWhatItMay(t *testing.T) {
	for name, server := range map[string]kermit.Server{"plain": {}, "DOS": {DOS: true}, "read-only": {ReadOnly: true, AllowDelete: true}} {
		simulate(t, name, func(t *testing.T) {
			want := files{"A": []byte("old")}
			server.Disk = want.disk(t)
			client, _ := dial(t, cable{}, kermit.Options{}, server)
			_, err := client.Delete(t.Context(), "A")
			wantRemoteError(t, err)
			for _, data := range []string{"", "new"} {
				if _, err := client.Send(t.Context(), kermit.FromBytes("A", []byte(data))); err == nil {
					t.Error("an upload over a file was reported as done")
				}
			}
			want.wantOn(t, server.Disk)
		})
	}
}

func TestTheServerRunsNoHostCommands(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := cable{}.connect()
		serve(t, far, kermit.Options{}, kermit.Server{Disk: files{}.disk(t)})
		_, err := near.Write(append(wire.Packet{Kind: wire.Host, Data: []byte("echo hello"), Check: wire.Sum6}.Append(nil), '\r'))
		must(t, err)
		time.Sleep(time.Second)
		if reply := far.written(); !bytes.Contains(reply, []byte(" EThis server runs no host commands")) {
			t.Errorf("replied %q", reply)
		}
	})
}

func TestTheDOSServer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := files{"DATA/E0001.001": make([]byte, 6000), "DATA/NOTES": []byte("dry\r\n"), "DATA/OLD/X": nil}.disk(t)
		client, _ := dial(t, cable{}, kermit.Options{}, kermit.Server{Disk: disk, DOS: true, AllowDelete: true})
		ctx := t.Context()
		if dir, err := client.ChangeDir(ctx, `c:\data`); err != nil || dir != `C:\DATA` {
			t.Fatalf("changed to %q, %v", dir, err)
		}
		_, err := client.ChangeDir(ctx, `Q:\`)
		wantRemoteError(t, err)
		listing, err := client.Dir(ctx, "*.*")
		must(t, err)
		want := []kermit.Entry{{Name: "E0001.001", Size: 6000, Modified: fileDate}, {Name: "NOTES", Size: 5, Modified: fileDate}}
		if e := listing.Entries; len(e) != 3 || !slices.Equal(e[:2], want) || !e[2].IsDir || listing.Dir != `C:\DATA` {
			t.Errorf("listed %+v", listing)
		}
		if text, err := client.Type(ctx, "notes"); err != nil || text != "dry\n" {
			t.Errorf("typed %q, %v", text, err)
		}
		_, err = client.Delete(ctx, "E000?.*")
		must(t, err)
		if listing, err := client.Dir(ctx, "*.001"); err != nil || len(listing.Entries) != 0 {
			t.Errorf("listed %+v, %v", listing, err)
		}
		reply, err := client.Space(ctx)
		if free, _ := kermit.ParseSpace(reply); err != nil || free != 64<<20-5 {
			t.Errorf("space is %q, %v", reply, err)
		}
		if _, err := client.Type(ctx, strings.Repeat("ab", 48)); err == nil || !strings.Contains(err.Error(), "too long") {
			t.Errorf("a long name gave %v", err)
		}
		must(t, client.Bye(ctx))
	})
}

func TestAReplyPastTheLimitIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := files{"log": bytes.Repeat([]byte("x"), 16<<20+1)}.disk(t)
		client, _ := dial(t, cable{baud: 1e6}, kermit.Options{}, kermit.Server{Disk: disk})
		if _, err := client.Type(t.Context(), "log"); err == nil || !strings.Contains(err.Error(), "longer than 16 MiB") {
			t.Errorf("got %v", err)
		}
	})
}

// FuzzSession gives a server and a receiver whole packets of any content, and
// then the same bytes raw. Both must end when the line does.
func FuzzSession(f *testing.F) {
	f.Add([]byte("S~% @-#Y1~^!\rFa\rA1!3+!R#(19880718\rDabc\rZ\rB"))
	f.Add([]byte("R*\rY~% @-#Y1~\rY\rN\rY"))
	f.Add([]byte("GD!*"))
	f.Add([]byte("\x01  D!!?\x81"))
	f.Fuzz(func(t *testing.T, script []byte) {
		var input []byte
		for seq, line := range bytes.Split(script, []byte("\r")) {
			if len(line) > 0 && len(line) < wire.MaxLong {
				packet := wire.Packet{Kind: wire.Kind(line[0]), Seq: seq % wire.Sequences, Data: line[1:], Check: wire.Sum6}
				input = append(packet.Append(input), '\r')
			}
		}
		input = append(input, script...)
		if start, _ := kermit.FindStart(input); start > len(input) {
			t.Fatalf("a start at %d of %d", start, len(input))
		}
		synctest.Test(t, func(t *testing.T) {
			near, _ := cable{}.connect()
			defer time.AfterFunc(time.Minute, near.hangUp).Stop()
			disk := files{"KEEP": []byte("kept")}.disk(t)
			session := kermit.NewSession(near, kermit.Options{})
			session.Unread(input)
			_, _ = session.Receive(t.Context(), kermit.Target{Disk: disk})
			session.Unread(input)
			_ = session.Serve(t.Context(), kermit.Server{Disk: disk})
			if string(contents(t, disk)["KEEP"]) != "kept" {
				t.Error("a file was changed")
			}
		})
	})
}
