package reftek

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rst-seismic/rst/formats/textfile"
)

// Field is one decoded field of a packet. Its text is safe to print.
type Field struct {
	Name    string `json:"name"`              // such as "station" or "channel_2.gain"
	Value   string `json:"value"`             // as recorded; empty if blank
	Meaning string `json:"meaning,omitempty"` // of a code, time or position
}

// Fields lists the packet's fields, header first. Slots for channels, streams
// and sensors that are wholly blank are left out.
func (p *Packet) Fields() []Field {
	fields := p.headerFields()
	for _, g := range p.layout() {
		if g.prefix != "" && !slices.ContainsFunc(g.fields, func(f field) bool { return len(f.text(p)) > 0 }) {
			continue
		}
		for _, f := range g.fields {
			// Leading blanks stay: in some fields the place says which channel.
			text := string(bytes.TrimRight(f.bytes(p), " \x00\r\n"))
			fields = append(fields, Field{g.prefix + f.name, printable(text), f.meaning.explain(text)})
		}
	}
	for _, line := range p.Log() {
		fields = append(fields, Field{"log", line.Text, line.Time.String()})
	}
	filters, err := p.Filters()
	for i, filter := range filters {
		fields = append(fields, filter.fields(numbered("filter", i))...)
	}
	if err != nil {
		fields = append(fields, Field{Name: "damage", Value: err.Error()})
	}
	return fields
}

func printable(text string) string { return textfile.Printable(strings.ToValidUTF8(text, "\ufffd")) }

func numberField(name string, n int) Field { return Field{Name: name, Value: strconv.Itoa(n)} }

func (p *Packet) headerFields() []Field {
	when := Field{Name: "time"}
	if t, ok := p.Time(); ok {
		when.Value = t.String()
	}
	fields := []Field{
		{Name: "type", Value: p.Type().String()}, numberField("experiment", p.Experiment()), {Name: "unit", Value: p.Unit().String()},
		when, numberField("byte_count", p.bcd4(atByteCount)), numberField("sequence", p.Sequence()),
	}
	if !p.Type().InEvent() {
		return fields
	}
	fields = append(fields, numberField("event", p.Event()), numberField("stream", p.Stream()))
	if p.Type() == DT {
		fields = append(fields, numberField("channel", p.Channel()), numberField("samples", p.Len()))
	}
	fields = append(fields, Field{"flags", fmt.Sprintf("%02X", uint8(p.Flags())), p.Flags().String()},
		Field{Name: "format", Value: p.Format().String()})
	if p.Type() == DT && p.Format().compressed() && p.Len() > 0 {
		fields = append(fields, numberField("start_value", int(signed(p[atFrames+4:atFrames+8]))),
			numberField("stop_value", int(signed(p[atFrames+8:atFrames+12]))))
	}
	return fields
}

// String names the flags that are set.
func (f Flags) String() string {
	var names []string
	for bit, name := range [...]string{
		"first packet", "last packet", "second header", "bit 3", "command trigger", "stacked", "overscaled", "calibrating",
	} {
		if f>>bit&1 == 1 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// SetField writes a text field, named as Fields names it. In a DS packet, set
// a stream's trigger_type before the fields of its trigger.
func (p *Packet) SetField(name, value string) error {
	for _, g := range p.layout() {
		rest, ok := strings.CutPrefix(name, g.prefix)
		i := slices.IndexFunc(g.fields, func(f field) bool { return f.name == rest })
		switch {
		case !ok || i < 0:
			continue
		case len(value) > g.fields[i].size:
			return fmt.Errorf("%q is too long for %s, which holds %d bytes", value, name, g.fields[i].size)
		}
		g.fields[i].put(p, value)
		return nil
	}
	return fmt.Errorf("this %v packet has no text field %q", p.Type(), name)
}

const triggerPrefix = "Trigger Time = "

// Shift moves the packet in time: its header, the times in an EH or ET, the
// tags of log lines and the time at which parameters took effect.
func (p *Packet) Shift(by time.Duration) error {
	t, ok := p.Time()
	if !ok {
		return p.Check()
	}
	if by == 0 {
		return nil
	}
	var times []field
	switch p.Type() {
	case DT:
	case SH:
		p.shiftLog(t, by)
	case EH, ET:
		times = []field{triggerTime, firstSample, detriggerTime, lastSample, {at: triggerMessage.at + len(triggerPrefix), size: 16}}
	default:
		times = []field{implementTime}
	}
	for _, f := range times {
		if old, ok := parseTime(string(f.text(p))); ok {
			f.put(p, formatTime(old.Add(by)))
		}
	}
	return p.setTime(t.Add(by))
}
