package experiment

import (
	"fmt"
	"strings"
)

// Table returns every field that the file has, under its section's name.
func (f *File) Table() string {
	return f.table(func(e Entry) string { return e.Text() }, "  ")
}

// Sheet returns the values to key into PSET, spelled as the recorder lists
// them, with a box to tick for each.
func (f *File) Sheet() string {
	return fmt.Sprintf("Values to key into PSET for %s\n\n%s\n"+
		"When the recorder has started, fetch its EXnnnFIL file and compare it with this\nplan: rst setup diff PLAN EXnnnFIL.doy\n",
		CommandName(f.Setup().Serial),
		f.table(func(e Entry) string {
			if listed, err := e.encode(e.Value); err == nil {
				return listed
			}
			return e.Value
		}, "  [ ] "))
}

func (f *File) table(value func(Entry) string, indent string) string {
	var rows []string
	for _, section := range f.Sections() {
		title := section.String()
		rows = append(rows, "", strings.ToUpper(title[:1])+title[1:])
		for _, entry := range f.Entries(section) {
			if entry.Line > 0 {
				rows = append(rows, strings.TrimRight(fmt.Sprintf("%s%-*s  %s", indent, len(AveragingTime), entry.Label, value(entry)), " "))
			}
		}
	}
	return strings.TrimPrefix(strings.Join(rows, "\n"), "\n") + "\n"
}
