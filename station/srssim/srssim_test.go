package srssim

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rst-seismic/rst/comms/link"
	"github.com/rst-seismic/rst/formats/srs"
	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/timecode"
)

var start = trace.At(time.Date(1982, 11, 29, 21, 55, 54, 0, time.UTC))

func TestTheLinkAndTheTapeCarryWhatTheFilesDo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var stream, tape, liveTape bytes.Buffer
		signal, began := Signal{Start: start}, time.Now()
		if err := errors.Join(signal.WriteStream(t.Context(), &stream, time.Minute), signal.WriteTape(t.Context(), &tape, 51*time.Second)); err != nil {
			t.Fatal(err)
		}
		near, far := link.Pipe(0)
		if err := (Unit{Signal: signal, Speed: 2, Length: time.Minute, Tape: &liveTape}).Run(t.Context(), far); err != nil {
			t.Fatal(err)
		}
		sent, _ := io.ReadAll(near)
		if len(sent) != 60*srs.SecondSize || !bytes.Equal(sent, stream.Bytes()) || time.Since(began) != 30*time.Second {
			t.Errorf("%d bytes in %v", len(sent), time.Since(began))
		}
		if tape.Len() != 6*srs.BlockSize || !bytes.Equal(tape.Bytes(), liveTape.Bytes()) {
			t.Errorf("tapes of %d and %d bytes", tape.Len(), liveTape.Len())
		}
	})
}

func TestAnIdleUnitStartsAfterItsThreeCommands(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := link.Pipe(0)
		go func() { _ = Unit{Signal: Signal{Start: start}, Idle: true}.Run(t.Context(), far) }()
		answers := bufio.NewReader(near)
		for _, step := range [][2]string{
			{"protime", "1982-11-29 21:56:04.000 (day 5303)"}, {"PROTIME soon", "refused"}, {"XIOPUT", "give SETGET first"},
			{strings.Repeat("x", 5000), "the commands are"}, {"SETGET", "empty"}, {"PROTIME 200/1983 00:31:00", "1983-07-19 00:31:00.000"}, {"XIOPUT", "recording"},
		} {
			time.Sleep(10 * time.Second)
			fmt.Fprint(near, step[0], "\r\n")
			if answer, _ := answers.ReadString('\n'); !strings.HasPrefix(answer, "SRS: ") || !strings.Contains(answer, step[1]) {
				t.Fatalf("%.20s: got %q", step[0], answer)
			}
		}
		second := make([]byte, srs.SecondSize)
		_, _ = io.ReadFull(answers, second)
		block, err := srs.NewReader(bytes.NewReader(second), srs.SecondSize, srs.Options{}).Next()
		if err != nil || block.Start.String() != "1983-07-19T00:31:11.002Z" {
			t.Errorf("got %v, %v", block, err)
		}
	})
}

func ExampleSignal_WriteTape() {
	var tape bytes.Buffer
	_ = Signal{Start: start, IRIG: true, Slow: 480 * time.Millisecond}.WriteTape(context.Background(), &tape, 3*time.Minute)

	var meter timecode.Meter
	reader := srs.NewReader(bytes.NewReader(tape.Bytes()), int64(tape.Len()), srs.Options{})
	for block, err := reader.Next(); err == nil; block, err = reader.Next() {
		meter.Add(block)
	}
	result, _ := meter.Result()
	fmt.Println(result.Channel, (result.Correction.Offset-480*time.Millisecond).Abs() < result.Sample)
	// Output: XX.SRS..BH3 true
}
