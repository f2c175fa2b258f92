package srs

import (
	"bytes"
	"slices"
	"testing"
)

func FuzzSplitter(f *testing.F) {
	f.Add([]byte("\xccS\x08SRS"), []byte("SRS:\r\nS"), uint8(0))
	f.Add([]byte("\xaa\x01"), bytes.Repeat([]byte("S\x0f"), 200), uint8(6))
	f.Fuzz(func(t *testing.T, before, after []byte, piece uint8) {
		var splitter Splitter
		var stream []byte
		var answers []string
		for input := range slices.Chunk(append(AppendAnswer(slices.Clone(before), "recording"), after...), int(piece)+1) {
			data, said := splitter.Split(input)
			stream, answers = append(stream, data...), append(answers, said...)
		}
		if len(splitter.held) >= maxAnswer {
			t.Fatalf("it holds %d bytes", len(splitter.held))
		}
		if bytes.Contains(before, []byte(answerMark)) || bytes.Contains(after, []byte(answerMark)) {
			return
		}
		if !bytes.Equal(append(stream, splitter.held...), slices.Concat(before, after)) || !slices.Equal(answers, []string{"recording"}) {
			t.Errorf("got %q and %q", stream, answers)
		}
	})
}
