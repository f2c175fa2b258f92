package formats

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/rst-seismic/rst/formats/pdas"
	"github.com/rst-seismic/rst/formats/reftek"
	"github.com/rst-seismic/rst/formats/trace"
)

// Problem is something wrong with a file.
type Problem struct {
	Path    string `json:"path"`
	Offset  int64  `json:"offset"`
	Skipped int64  `json:"skipped"` // bytes that were left unread
	Message string `json:"message"`

	// Warning is set when nothing was lost or is in doubt.
	Warning bool `json:"-"`
}

// String returns the problem as a line. It may hold any text from the file.
func (p Problem) String() string {
	place := p.Path
	if p.Offset > 0 || p.Skipped > 0 {
		place += fmt.Sprintf(": byte %d", p.Offset)
	}
	if p.Warning {
		place += ": warning"
	}
	return place + ": " + p.Message
}

// ProblemOf restates an error from Find, Open or Next as a problem of a source.
// A file that is not a recording is only a warning, unless it is named as one.
func ProblemOf(source Source, err error) Problem {
	if damage, ok := errors.AsType[*trace.FormatError](err); ok {
		return Problem{source.Path, damage.Offset, damage.Skipped, damage.Message(), damage.Warning}
	}
	if about, ok := errors.AsType[*fs.PathError](err); ok && about.Path == source.Path {
		err = about.Err
	}
	problem := Problem{Path: source.Path, Skipped: source.Size, Message: err.Error(), Warning: errors.Is(err, ErrUnknown)}
	if problem.Warning && source.Size > 0 && namedAsRecording(source.Path) {
		problem.Message, problem.Warning = "named as a recording, but nothing in it can be read", false
	}
	if problem.Warning {
		problem.Skipped = 0
	}
	return problem
}

func namedAsRecording(path string) bool {
	name, _ := pdas.ParseName(path)
	_, archived := reftek.ParseArchiveName(path)
	return name.Type.IsData() || archived && filepath.Ext(path) == ""
}

// Read passes each block of a source to visit, and to report whatever is wrong
// with it, even that it cannot be opened, when the Format is empty. The error
// is that of visit or of ctx.
func Read(ctx context.Context, source Source, options Options, visit func(*Reader, *trace.Block) error, report func(Problem)) (Format, error) {
	r, err := Open(source, options)
	if err != nil {
		if expected := errors.Is(err, errOwnFile) || errors.Is(err, ErrUnknown) && source.belongsToTable(); !expected {
			report(ProblemOf(source, err))
		}
		return "", ctx.Err()
	}
	defer r.Close()
	var reached int64
	for ctx.Err() == nil {
		block, err := r.Next()
		if err == nil {
			reached = block.Offset + int64(block.Size)
			if err := visit(r, block); err != nil {
				return r.Format, err
			}
			continue
		}
		if errors.Is(err, io.EOF) {
			break
		}
		problem := ProblemOf(source, err)
		if !isDamage(err) {
			problem.Offset, problem.Skipped = reached, max(r.size-reached, 0)
			report(problem)
			break
		}
		report(problem)
	}
	return r.Format, ctx.Err()
}

// belongsToTable reports whether a file is likely to be the bare samples that a
// wfdisc beside it points to.
func (s Source) belongsToTable() bool {
	if !strings.EqualFold(filepath.Ext(s.Path), ".w") {
		return false
	}
	shared := s.shared()
	shared.tableOnce.Do(func() {
		tables, _ := fs.Glob(s.dir("."), "*.wfdisc")
		shared.hasTable = len(tables) > 0
	})
	return shared.hasTable
}
