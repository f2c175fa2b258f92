package replay_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/rst-seismic/rst/station/reftekd"
	"github.com/rst-seismic/rst/station/replay"
)

// Play a minute of one generated channel to a server.
func Example() {
	dir, _ := os.MkdirTemp("", "network")
	defer os.RemoveAll(dir)
	_ = os.WriteFile(filepath.Join(dir, "simctrl.ini"), []byte("DAS = simsim, 8023.ini"), 0o666)
	_ = os.WriteFile(filepath.Join(dir, "8023.ini"), []byte("Unit = 8023\nDelay = -9999\nType = 1\nChan = 1, 0, 100"), 0o666)
	network, err := replay.ReadNetwork(filepath.Join(dir, "simctrl.ini"))
	if err != nil {
		log.Fatal(err)
	}
	server, err := reftekd.Listen(reftekd.Options{Address: "127.0.0.1:0", Archive: dir})
	if err != nil {
		log.Fatal(err)
	}

	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer stop()
		network.Address = server.Address()
		if err := network.Run(ctx, replay.Console{Out: io.Discard}); err != nil {
			log.Fatal(err)
		}
	}()
	fmt.Println(server.Serve(ctx), server.Counts())
	// Output: <nil> packets archived 26
}
