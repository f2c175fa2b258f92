package mseed

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/rst-seismic/rst/formats/internal/pcm"
	"github.com/rst-seismic/rst/formats/steim"
	"github.com/rst-seismic/rst/formats/trace"
)

// maxChannels bounds a Decoder's memory when every record has a new id or rate.
const maxChannels = 4096

var errNotRecord = errors.New("not a miniSEED record")

// Decoder turns single records, such as SeedLink's, into blocks. The zero
// Decoder is ready to use.
type Decoder struct {
	channels map[string]*knownChannel
	block    trace.Block
}

type knownChannel struct {
	*trace.Channel
	rate rawRate
}

// Decode returns the samples of a record, valid until the next call. The block
// is nil if there are none. A *trace.FormatError may come with a block, which
// then holds what could be saved.
func (d *Decoder) Decode(record []byte) (*trace.Block, error) {
	var h header
	if !h.parse(record) {
		return nil, &trace.FormatError{Skipped: int64(len(record)), Reason: errNotRecord.Error()}
	}
	if h.length > 0 {
		record = record[:min(h.length, len(record))]
	}
	return d.decode(&h, record, 0)
}

func (d *Decoder) decode(h *header, record []byte, offset int64) (*trace.Block, error) {
	if h.count == 0 || h.encoding == text {
		return nil, nil
	}
	block := &d.block
	block.Channel, block.Start, block.Flags, block.Offset, block.Size = d.channel(h), h.start, h.flags, offset, len(record)
	err := h.samples(record, &block.Samples)
	if h.version == 3 && h.clipped3(record) {
		block.Flags |= trace.Overscale
	}
	switch span := block.Rate.Span(int64(block.Len())); {
	case block.Rate.IsZero() || span > maxSpan:
		err, block.Samples = errors.New("the record has no usable sample rate"), trace.Samples{}
	case len(record) < h.length:
		err = fmt.Errorf("the record ends after %d of its %d bytes", len(record), h.length)
	case err != nil:
	case h.length == 0:
		return block, &trace.FormatError{Offset: offset, Warning: true,
			Reason: fmt.Sprintf("%s: the record does not state its length, which is taken as %d bytes", block.ID, len(record))}
	case h.version == 3 && checksum3(record) != binary.LittleEndian.Uint32(record[checksumOffset:]):
		err = errors.New("the record's checksum fails")
	default:
		return block, nil
	}
	damage := &trace.FormatError{Offset: offset, Reason: fmt.Sprintf("%s: %v", block.ID, err)}
	if block.Len() == 0 {
		damage.Skipped = int64(len(record))
		return nil, damage
	}
	damage.Reason += fmt.Sprintf("; %d of %d samples kept", block.Len(), h.count)
	return block, damage
}

// maxSpan, about 36 years, keeps the end of any record inside a trace.Time.
const maxSpan = 1 << 60

func (d *Decoder) channel(h *header) *trace.Channel {
	kind := h.encoding.plain(false).Kind
	known := d.channels[string(h.codes)]
	if known == nil || known.rate != h.rate || known.Kind != kind {
		if d.channels == nil || len(d.channels) >= maxChannels {
			d.channels = map[string]*knownChannel{}
		}
		known = &knownChannel{&trace.Channel{ID: h.id(), Rate: h.rate.exact(), Kind: kind, Decode: decodeAgain}, h.rate}
		d.channels[string(h.codes)] = known
	}
	return known.Channel
}

// decodeAgain keeps quiet about damage that the first reading reported.
func decodeAgain(record []byte, dst *trace.Samples) error {
	var h header
	if !h.parse(record) {
		return errNotRecord
	}
	if err := h.samples(record, dst); dst.Len() == 0 {
		return err
	}
	return nil
}

// samples decodes as much of a record as is sound.
func (h *header) samples(record []byte, dst *trace.Samples) error {
	pcm.Ints(dst, 0)
	if h.data < fixedSize3 || h.data > len(record) {
		return fmt.Errorf("the data offset %d lies outside the record", h.data)
	}
	data := record[h.data:]
	if plain := h.encoding.plain(h.little); plain.Width > 0 {
		if h.count > len(data)/plain.Width {
			_ = plain.Decode(data, dst)
			return fmt.Errorf("the sample count %d exceeds the record", h.count)
		}
		return plain.Decode(data[:h.count*plain.Width], dst)
	}
	coding, ok := h.encoding.steim()
	if !ok {
		return fmt.Errorf("encoding %d is not supported", h.encoding)
	}
	room := pcm.Ints(dst, min(h.count, coding.MaxSamples(len(data))+1))
	var n int
	var err error
	if h.little {
		n, err = coding.DecodeLittleEndian(room, data)
	} else {
		n, err = coding.Decode(room, data)
	}
	dst.Ints = room[:n]
	return err
}

func (e Encoding) steim() (steim.Encoding, bool) {
	if e == Steim1 {
		return steim.Steim1, true
	}
	return steim.Steim2, e == Steim2
}
