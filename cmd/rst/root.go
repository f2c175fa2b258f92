package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the linker in release builds.
var version string

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "rst",
		Short:         "A terminal workstation for seismic field recorders",
		Version:       buildVersion(),
		Args:          cobra.NoArgs,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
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
