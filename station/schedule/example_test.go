package schedule_test

import (
	"fmt"
	"log"
	"time"

	"github.com/rst-seismic/rst/formats/pdas/experiment"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/schedule"
)

func ExampleNewPlan() {
	start, _ := trace.ParseTime("2026-03-01")
	hourly := experiment.Templates()[2].File(19, start).Setup()
	plan, err := schedule.NewPlan(hourly, trace.Window{End: start.Add(time.Hour)}, schedule.DefaultAssumptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan.Files[0].Name, plan.Files[0].Bytes, len(plan.Files), experiment.FormatTime(plan.Full)[:8])
	// Output: P1019001.060 24178 3 065/2026
}
