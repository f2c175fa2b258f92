package main

import (
	"github.com/spf13/cobra"

	"github.com/rst-seismic/rst/tui"
)

// addScreenFlags gives a command that opens the workstation its common flags.
// The command fills in the rest of the options and passes them to tui.Run.
func addScreenFlags(cmd *cobra.Command, options *tui.Options) {
	cmd.Flags().BoolVar(&options.Slow, "slow", false, "send as little as possible, for links down to 9600 baud")
	cmd.Flags().BoolVar(&options.ASCII, "ascii", false, "draw with ASCII only (chosen by itself when the locale is not UTF-8)")
}
