package browser

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/rst-seismic/rst/formats"
	"github.com/rst-seismic/rst/formats/textfile"
	"github.com/rst-seismic/rst/station/archive"
	"github.com/rst-seismic/rst/tui/internal/ui"
	"github.com/rst-seismic/rst/tui/theme"
)

// ShowText opens a file's report, log or parameters to read.
func ShowText(shell ui.Shell, file *archive.File) {
	shell.Go(func(context.Context) func() {
		text, err := formats.Text(file.Source)
		if err != nil {
			return func() { shell.Fail(err) }
		}
		lines := ui.PlainLines(textfile.Lines(text))
		return func() { shell.Push(ui.NewTextPage(shell, filepath.Base(file.Path), lines)) }
	})
}

func showProblems(shell ui.Shell, file *archive.File) {
	lines := []ui.Line{ui.Text(file.Path, theme.Dim), nil}
	for _, problem := range file.Problems {
		style := theme.Warn
		if problem.Warning {
			style = theme.Plain
		}
		lines = append(lines, ui.Text(fmt.Sprintf("byte %-10d ", problem.Offset), theme.Dim).Add(problem.Message(), style))
	}
	if len(file.Problems) == archive.MaxProblems {
		lines = append(lines, nil, ui.Text("There may be more: rst info lists them all.", theme.Dim))
	}
	shell.Push(ui.NewTextPage(shell, filepath.Base(file.Path), lines))
}
