package main

import "github.com/spf13/cobra"

func pdasCommands() []*cobra.Command {
	return nil
}
