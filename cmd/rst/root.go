package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/rst-seismic/rst/tui"
)

// version is set by the linker in release builds.
var version string

func rootCommand() *cobra.Command {
	var options tui.Options
	root := &cobra.Command{
		Use:   "rst",
		Short: "A terminal workstation for seismic field recorders",
		Long: `A terminal workstation for seismic field recorders.

With no command, rst lists the serial ports, the saved stations and the
recordings in this folder. In the workstation, ? explains every key.`,
		Version:       buildVersion(),
		Args:          cobra.NoArgs,
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE:          func(cmd *cobra.Command, _ []string) error { return tui.Run(cmd.Context(), options) },
	}
	addScreenFlags(root, &options)
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Try it:", []*cobra.Command{demoCommand()}},
		{"Recordings:", recordingCommands()},
		{"Links:", append(linkCommands(), kermitCommand())},
		{"PDAS-100:", pdasCommands()},
		{"Stations:", stationCommands()},
		{"Analysis:", analysisCommands()},
		{"REF TEK networks:", networkCommands()},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(manCommand())
	return root
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
