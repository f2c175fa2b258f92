package archive

import "github.com/rst-seismic/rst/formats"

// Check returns an error if a path is missing, cannot be read, or is a file of
// no known format. It looks no further than the first file of a folder.
func Check(paths []string, options formats.Options) error {
	for _, path := range paths {
		for source, err := range formats.Find(path) {
			if err == nil && source.Path == path {
				var r *formats.Reader
				if r, err = formats.Open(source, options); err == nil {
					r.Close()
				}
			}
			if err != nil && source.Path == path {
				return err
			}
			break
		}
	}
	return nil
}
