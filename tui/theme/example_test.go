package theme_test

import (
	"fmt"

	"github.com/rst-seismic/rst/tui/theme"
)

func Example() {
	fmt.Printf("%q\n", theme.Bad.Styled("no GPS lock"))
	// Output: "\x1b[1;31mno GPS lock\x1b[m"
}
