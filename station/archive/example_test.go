package archive_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/rst-seismic/rst/formats"
	"github.com/rst-seismic/rst/station/archive"
	"github.com/rst-seismic/rst/station/dsp"
)

func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	header := "DATASET P1019001\r\nFILE_TYPE INTEGER\r\nVERSION next\r\nSIGNAL Z\r\nDATE 07-18-88\r\nTIME 00:00:00\r\n" +
		"INTERVAL 0.010\r\nVERT_UNITS Counts\r\nHORZ_UNITS Sec\r\nCOMMENT none\r\nDATA\r\n"
	if err := os.WriteFile(filepath.Join(dir, "P1019001.200"), append([]byte(header), 1, 0, 9, 0, 4, 0), 0o666); err != nil {
		log.Fatal(err)
	}

	recordings := archive.New(formats.Options{})
	defer recordings.Close()
	recordings.Add(context.Background(), []string{dir}, nil)
	for _, t := range recordings.Snapshot().Traces {
		envelope, err := t.Envelope(context.Background(), t.Extent(), 1, dsp.Filter{}, nil)
		fmt.Println(t.ID, t.Extent().Duration(), envelope.Columns, err)
	}
	// Output: XX.PD019.00.HH1 30ms [{1 9}] <nil>
}
