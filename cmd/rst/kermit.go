package main

import "github.com/spf13/cobra"

func kermitCommand() *cobra.Command {
	return &cobra.Command{Use: "kermit"}
}
