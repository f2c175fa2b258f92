package display_test

import (
	"context"
	"log"

	"github.com/rst-seismic/rst/formats"
	"github.com/rst-seismic/rst/formats/safefile"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/archive"
	"github.com/rst-seismic/rst/station/figure"
	"github.com/rst-seismic/rst/tui/display"
)

func ExampleHardCopy_Save() {
	ctx, recordings := context.Background(), archive.New(formats.Options{})
	defer recordings.Close()
	recordings.Add(ctx, []string{"quake.mseed"}, nil)

	plot := display.HardCopy{Request: figure.Request{View: figure.Waveform, Window: archive.Era}}
	err := plot.Choose(recordings.Snapshot(), func(id trace.ID) bool { return id.Channel == "HHZ" })
	if err == nil {
		err = plot.Save(ctx, "quake.pdf", safefile.Keep)
	}
	if err != nil {
		log.Print(err)
	}
}
