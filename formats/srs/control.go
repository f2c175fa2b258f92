package srs

import "bytes"

// Command is one of the words that start an SRS. The messages that the real
// terminal sent for them are unpublished, so these are rst's own: the word, any
// argument and a carriage return. Only rst's simulator is known to answer.
type Command string

// The commands, in the order in which they are given.
const (
	Protime Command = "PROTIME" // read the clock or, with a time, set it
	Setget  Command = "SETGET"  // stop, and empty the buffers
	Xioput  Command = "XIOPUT"  // begin recording
)

// An answer is a line between two seconds of the stream. No run of 12-bit
// samples can spell its mark.
const (
	answerMark = "SRS: "
	maxAnswer  = 200
)

// Refusal begins the answer to a command that was not carried out.
const Refusal = "refused: "

// AppendAnswer appends the answer to a command to the stream.
func AppendAnswer(stream []byte, text string) []byte {
	text = text[:min(len(text), maxAnswer-len(answerMark)-2)]
	return append(stream, answerMark+text+"\r\n"...)
}

// Splitter takes the answers out of a live stream. The zero Splitter is ready
// to use.
type Splitter struct {
	held []byte // may be the start of an answer
}

// Split takes the next bytes and returns those that are for a Decoder, and any
// answers that are now complete.
func (s *Splitter) Split(input []byte) (stream []byte, answers []string) {
	rest := append(s.held, input...)
	for {
		at := bytes.IndexByte(rest, answerMark[0])
		if at < 0 {
			s.held = nil
			return append(stream, rest...), answers
		}
		stream, rest = append(stream, rest[:at]...), rest[at:]
		line, _, ended := bytes.Cut(rest[:min(len(rest), maxAnswer)], []byte("\r\n"))
		text, marked := bytes.CutPrefix(line, []byte(answerMark))
		switch {
		case marked && ended:
			answers, rest = append(answers, string(text)), rest[len(line)+2:]
		case marked && len(rest) < maxAnswer, bytes.HasPrefix([]byte(answerMark), rest):
			s.held = rest
			return stream, answers
		default:
			stream, rest = append(stream, rest[0]), rest[1:]
		}
	}
}
