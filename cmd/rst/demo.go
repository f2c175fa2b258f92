package main

import (
	"github.com/spf13/cobra"

	"github.com/rst-seismic/rst/tui"
)

func demoCommand() *cobra.Command {
	options := tui.Options{Start: tui.StartDemo}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Open the workstation with simulated recorders attached",
		Long: `Open the workstation with a simulated PDAS-100 on a link and a simulated SRS
recording live. It opens on an earthquake fetched from the PDAS by Kermit.
What it fetches, records and marks is deleted on quitting.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return tui.Run(cmd.Context(), options) },
	}
	addScreenFlags(cmd, &options)
	return cmd
}
