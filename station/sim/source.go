package sim

import (
	"fmt"

	"github.com/rst-seismic/rst/formats/pdas"
	"github.com/rst-seismic/rst/formats/pdas/experiment"
	"github.com/rst-seismic/rst/formats/trace"
)

// Source is what is wired to a recorder's inputs.
type Source interface {
	// Counts returns what an input reads at a true time. It is asked for times
	// in any order, and must give the same answer each time.
	Counts(input Input, t trace.Time) float64
}

// Input is a channel as it is being sampled.
type Input struct {
	Channel       int
	Rate          trace.Rate
	CountsPerVolt float64
	Sensitivity   float64 // volts per m/s
	Step          float64 // counts in the smallest step that the sample format holds
}

func newInput(channel experiment.Channel, rate trace.Rate, format pdas.Format) Input {
	const usualSensitivity = 400
	input := Input{Channel: channel.Number, Rate: rate, Step: 1, CountsPerVolt: 1 / format.Scale(pdas.Input{PreampGain: channel.PreampGain}).Volts}
	if _, err := fmt.Sscan(channel.Sensitivity, &input.Sensitivity); err != nil || !(input.Sensitivity > 0 && input.Sensitivity < 1e9) {
		input.Sensitivity = usualSensitivity
	}
	if format == pdas.GainRanged {
		input.Step = 64
	}
	return input
}

// Counts implements Source. Channels 1 to 3, and again 4 to 6, are vertical,
// north and east. The auxiliary channel is vertical.
func (g Ground) Counts(input Input, t trace.Time) float64 {
	return g.Velocity(Component(max(input.Channel-1, 0)%3), t, input.Rate) * input.Sensitivity * input.CountsPerVolt
}
