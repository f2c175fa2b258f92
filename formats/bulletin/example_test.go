package bulletin_test

import (
	"fmt"
	"log"

	"github.com/rst-seismic/rst/formats/bulletin"
)

func ExampleReadFile() {
	b, err := bulletin.ReadFile("testdata/invented.ims")
	if err != nil {
		log.Fatal(err)
	}
	station := bulletin.Position{Latitude: 48.3311, Longitude: 8.3303}
	for _, event := range b.Events {
		if epicentre, ok := event.Position(); ok {
			distance, azimuth := station.To(epicentre)
			fmt.Printf("%s: %.2f° away, azimuth %.0f°\n", event.Region, distance, azimuth)
		}
	}
	// Output:
	// Black Forest: 0.34° away, azimuth 232°
	// Fiji Islands: 148.97° away, azimuth 15°
}
