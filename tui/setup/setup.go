// Package setup is the Setup mode.
package setup

import "github.com/rst-seismic/rst/tui/internal/ui"

// Options say what the mode starts with.
type Options struct{}

// New returns the mode's page.
func New(ui.Shell, Options) ui.Page { return &ui.Base{} }
