package record

import (
	"context"
	"time"

	"github.com/rst-seismic/rst/comms/link"
	"github.com/rst-seismic/rst/station/sim"
	"github.com/rst-seismic/rst/station/srssim"
)

// Demo returns a simulated SRS that is attached in memory. It begins with the
// last few minutes, and its next earthquake comes within seconds.
func Demo() Source {
	const past, untilQuake = 4 * time.Minute, 1500 * time.Millisecond
	return SRS("simulated SRS", func(ctx context.Context) (link.Link, error) {
		start, ground := now().Truncate(time.Second), sim.Ground{Seed: 3, Every: 2 * time.Minute}
		ground.Epoch = start.Add(untilQuake) - ground.Next(0).P
		near, far := link.Pipe(0)
		unit := srssim.Unit{Signal: srssim.Signal{Ground: ground, Start: start.Add(-past)}, Past: past + now().Sub(start)}
		attached := &attachedUnit{near, make(chan struct{})}
		go func() {
			defer close(attached.ended)
			_ = unit.Run(ctx, far) // it fails only once the link is closed
		}()
		return attached, nil
	})
}

type attachedUnit struct {
	link.Link
	ended chan struct{}
}

func (a *attachedUnit) Close() error {
	err := a.Link.Close()
	<-a.ended
	return err
}
