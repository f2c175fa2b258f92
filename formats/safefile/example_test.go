package safefile_test

import (
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"github.com/rst-seismic/rst/formats/safefile"
)

func ExampleWriteFile() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "PDAS019.CMD")

	fmt.Println(safefile.WriteFile(path, []byte("first"), safefile.Keep))
	fmt.Println(errors.Is(safefile.WriteFile(path, []byte("second"), safefile.Keep), fs.ErrExist))
	// Output:
	// <nil>
	// true
}
