package experiment_test

import (
	"fmt"
	"log"

	"github.com/rst-seismic/rst/formats/pdas/experiment"
	"github.com/rst-seismic/rst/formats/trace"
)

func ExampleFile_Set() {
	start, _ := trace.ParseTime("2026-03-01")
	before := experiment.Templates()[0].File(19, start)
	after, err := before.Set(experiment.Section{Part: experiment.PartChannel, Number: 1}.Key(experiment.PrimaryRate), "200 sps")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(experiment.Diff(before, after))
	// Output: [channel 1 Primary Sample Rate: 100 Hz -> 200 Hz]
}
