package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/rst-seismic/rst/formats/safefile"
)

func analysisCommands() []*cobra.Command {
	return []*cobra.Command{reportCommand(), bulletinCommand(), digitizeCommand()}
}

// outputFlags name a file to write, which is not replaced unless asked.
type outputFlags struct {
	path      string
	overwrite bool
}

func (f *outputFlags) add(cmd *cobra.Command, usage string) {
	cmd.Flags().StringVarP(&f.path, "output", "o", "", usage)
	cmd.Flags().BoolVar(&f.overwrite, "overwrite", false, "replace a file of that name")
}

func (f *outputFlags) policy() safefile.Policy { return safefile.Policy(f.overwrite) }

func (f *outputFlags) explain(err error) error {
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%w: --overwrite replaces it", err)
	}
	return err
}

// checkNamedFiles refuses a missing file that the user named. The user's own
// files, which are the defaults, count as empty until they are first written.
func checkNamedFiles(cmd *cobra.Command, flags ...string) error {
	for _, name := range flags {
		if flag := cmd.Flags().Lookup(name); flag.Changed {
			if _, err := os.Stat(flag.Value.String()); err != nil {
				return fmt.Errorf("--%s: %w", name, err)
			}
		}
	}
	return nil
}
