package kermit_test

import (
	"context"
	"fmt"
	"io/fs"
	"log"
	"time"

	"github.com/rst-seismic/rst/comms/kermit"
	"github.com/rst-seismic/rst/comms/link"
)

// A client sends a setup to a server of 1988, lists its disk and fetches a file.
func Example() {
	ctx := context.Background()
	near, far := link.Pipe(0)
	defer near.Close()

	recorder := kermit.NewMemDisk(1 << 20)
	check(recorder.WriteFile("DATA/E0001.001", []byte("samples"), time.Now()))
	served := make(chan error)
	go func() {
		served <- kermit.NewSession(far, kermit.Options{Legacy: true}).Serve(ctx, kermit.Server{Disk: recorder, DOS: true})
	}()

	client := kermit.NewSession(near, kermit.Options{})
	_, err := client.Send(ctx, kermit.FromBytes("EX019FIL.200", []byte("setup")))
	check(err)
	listing, err := client.Dir(ctx, `C:\DATA`)
	check(err)

	home := kermit.NewMemDisk(1 << 20)
	for _, entry := range listing.Entries {
		_, err := client.Get(ctx, `C:\DATA\`+entry.Name, kermit.Target{Disk: home, Size: entry.Size})
		check(err)
		data, err := fs.ReadFile(home, entry.Name)
		check(err)
		fmt.Printf("%s holds %q\n", entry.Name, data)
	}
	check(client.Finish(ctx))
	check(<-served)
	// Output: E0001.001 holds "samples"
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
