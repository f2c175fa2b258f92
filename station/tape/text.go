package tape

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/rst-seismic/rst/formats"
	"github.com/rst-seismic/rst/formats/safefile"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/convert"
)

// Listing returns a heading, then a line for each instant with its three
// samples in volts, then what the volts rest on.
func (b Buffer) Listing() []string {
	if len(b.blocks) == 0 {
		return nil
	}
	rows, codes := map[trace.Time][3]string{}, b.Channels().Channel[:2]
	for _, block := range b.blocks {
		for i, count := range block.Ints {
			row := rows[block.TimeOf(i)]
			row[block.ID.Channel[2]-'1'] = fmt.Sprintf("%.4f", float64(count)*block.Scale.Volts)
			rows[block.TimeOf(i)] = row
		}
	}
	const layout = "%-24s %9s %9s %9s"
	lines := []string{fmt.Sprintf(layout, "UTC", codes+"1 V", codes+"2 V", codes+"3 V")}
	for _, t := range slices.Sorted(maps.Keys(rows)) {
		lines = append(lines, fmt.Sprintf(layout, t.UTC().Format(timeLayout), rows[t][0], rows[t][1], rows[t][2]))
	}
	return append(lines, "", "Scale: "+b.blocks[0].Scale.Basis)
}

// WriteCSV writes the buffer's counts to a new file, as rst convert does.
func (b Buffer) WriteCSV(ctx context.Context, path string, read formats.Options) error {
	// The buffer is converted, not its source, which may since have been replaced.
	blocks := path + ".srs"
	if err := safefile.WriteFile(blocks, b.raw.Bytes, safefile.Keep); err != nil {
		return err
	}
	defer os.Remove(blocks)
	_, err := convert.Run(ctx, []string{blocks}, convert.Options{
		To: convert.CSV, Out: path, Read: read, Select: []convert.Pattern{convert.Pattern(b.Channels())},
	})
	return err
}
