package inventory

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/rst-seismic/rst/formats"
	"github.com/rst-seismic/rst/formats/textfile"
)

// WriteText writes the logs, reports and parameters in the sources, each under
// its path if there are several sources. It fails if there are none.
func WriteText(ctx context.Context, w io.Writer, sources []formats.Source, report func(formats.Problem)) error {
	missing := errors.New("no log, report or parameters were found")
	for _, source := range sources {
		text, err := formats.Text(source)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			report(formats.ProblemOf(source, err))
			continue
		case text == "":
			continue
		case len(sources) > 1:
			text = fmt.Sprintf("==> %s <==\n%s", textfile.Printable(source.Path), text)
		}
		if _, err := io.WriteString(w, text); err != nil {
			return err
		}
		missing = nil
	}
	return missing
}
