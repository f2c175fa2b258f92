package health_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/rst-seismic/rst/station/health"
)

func ExampleAssess() {
	dir, err := os.MkdirTemp("", "station")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	readings := "7B 7F\n100/2020 01:00:00 4980 21\n100/2020 01:10:00 4400 22\n"
	if err := os.WriteFile(filepath.Join(dir, "SH042RPT.100"), []byte(readings), 0o666); err != nil {
		log.Fatal(err)
	}

	report, err := health.Assess(context.Background(), []string{dir}, health.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, recorder := range report.Recorders {
		for _, finding := range recorder.Findings {
			fmt.Printf("%s %v, line %d: %s\n", recorder.Name, finding.Severity, finding.Line, finding.Message)
		}
	}
	// Output: PDAS 042 fault, line 3: The +5 V supply read 4.400 V, which is 12.0% off
}
