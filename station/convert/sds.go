package convert

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"time"

	"github.com/rst-seismic/rst/formats/mseed"
	"github.com/rst-seismic/rst/formats/safefile"
	"github.com/rst-seismic/rst/formats/trace"
)

const oneDay = 24 * time.Hour

// sdsDays is the day files of an SDS archive.
type sdsDays struct {
	*run
	days map[dayKey]*day
}

type dayKey struct {
	id       trace.ID
	midnight trace.Time
}

type day struct {
	path   string
	file   *file
	exists bool           // and is to be merged into
	held   []trace.Window // what it has, in order
}

func (s *sdsDays) day(id trace.ID, at trace.Time) (*day, error) {
	key := dayKey{id, at.Truncate(oneDay)}
	if d := s.days[key]; d != nil {
		return d, nil
	}
	date := at.UTC()
	d := &day{path: filepath.Join(s.Out, date.Format("2006"), id.Network, id.Station, id.Channel+".D", id.String()+date.Format(".D.2006.002"))}
	s.days[key] = d
	if s.Merge {
		return d, d.survey()
	}
	return d, nil
}

func (s *sdsDays) file(id trace.ID, at trace.Time) (*file, error) {
	d, err := s.day(id, at)
	switch {
	case err != nil:
		return nil, err
	case d.file != nil:
	case d.exists:
		if d.file, err = s.stage.createAs(d.path, safefile.Replace); err == nil {
			err = d.copyOld()
		}
	default:
		d.file, err = s.stage.create(d.path)
	}
	return d.file, err
}

// missing passes on the parts of a block that the archive lacks.
func (s *sdsDays) missing(block *trace.Block, write func(*trace.Block) error) error {
	kept := 0
	for from := block.Start; from < block.End(); {
		d, err := s.day(block.ID, from)
		if err != nil {
			return err
		}
		gap := trace.Window{Start: from, End: from.Truncate(oneDay).Add(oneDay)}
		from = gap.End
		if i := sort.Search(len(d.held), func(i int) bool { return d.held[i].End > gap.Start }); i < len(d.held) {
			gap.End, from = min(gap.End, d.held[i].Start), min(from, d.held[i].End)
		}
		if part := block.Within(gap); part.Len() > 0 {
			kept += part.Len()
			if err := write(&part); err != nil {
				return err
			}
		}
	}
	s.result.Samples -= int64(block.Len() - kept)
	s.result.Present += int64(block.Len() - kept)
	return nil
}

// survey finds the times that the day's file has, if there is one. A sample
// within half an interval of one of those counts as present.
func (d *day) survey() error {
	old, err := os.Open(d.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer old.Close()
	d.exists = true
	var held []trace.Window
	for records := mseed.NewReader(old); ; {
		block, err := records.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if damage, ok := errors.AsType[*trace.FormatError](err); ok && damage.Warning {
			continue
		} else if err != nil {
			return fmt.Errorf("cannot merge into %s: %w", d.path, err)
		}
		half := block.Rate.Span(1) / 2
		held = append(held, trace.Window{Start: block.Start.Add(-half), End: block.End().Add(-half)})
	}
	slices.SortFunc(held, func(a, b trace.Window) int { return cmp.Compare(a.Start, b.Start) })
	for _, w := range held {
		if last := len(d.held) - 1; last >= 0 && w.Start <= d.held[last].End {
			d.held[last] = d.held[last].Union(w)
		} else {
			d.held = append(d.held, w)
		}
	}
	return nil
}

func (d *day) copyOld() error {
	old, err := os.Open(d.path)
	if err != nil {
		return err
	}
	defer old.Close()
	return d.file.use(func(file *os.File) (err error) {
		d.file.written, err = io.Copy(file, old)
		return err
	})
}
