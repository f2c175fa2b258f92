package formats

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"strings"

	"github.com/rst-seismic/rst/formats/trace"
)

const (
	localHeaderSize = 30
	flagEncrypted   = 1 << 0
	flagSizesAfter  = 1 << 3
	maxDescriptor   = 24 // what may follow a member's bytes
)

// salvageZIP lists a ZIP that has lost the directory at its end, as one does
// when a copy is cut short, from the header before each member.
func salvageZIP(file File) (entries []*zipEntry, damage error) {
	var at int64
	for {
		var gap [maxDescriptor + len(zipMagic)]byte
		n, _ := file.ReadAt(gap[:], at)
		skip := bytes.Index(gap[:n], []byte(zipMagic))
		if skip < 0 {
			break
		}
		entry := readLocalHeader(file, at+int64(skip))
		if entry == nil {
			break
		}
		if at = min(entry.offset+entry.packed, file.Size()); !strings.HasSuffix(entry.name, "/") {
			entries = append(entries, entry)
		}
	}
	return entries, &trace.FormatError{Offset: at, Skipped: file.Size() - at,
		Reason: fmt.Sprintf("the ZIP is cut short or its directory is damaged; members found without it: %d", len(entries))}
}

func readLocalHeader(file File, at int64) *zipEntry {
	var head [localHeaderSize]byte
	if _, err := file.ReadAt(head[:], at); err != nil {
		return nil
	}
	order := binary.LittleEndian
	flags, name := order.Uint16(head[6:]), make([]byte, order.Uint16(head[26:]))
	if _, err := file.ReadAt(name, at+localHeaderSize); err != nil {
		return nil
	}
	entry := &zipEntry{
		name: string(name), offset: at + localHeaderSize + int64(len(name)) + int64(order.Uint16(head[28:])),
		method: order.Uint16(head[8:]), checksum: order.Uint32(head[14:]), encrypted: flags&flagEncrypted != 0,
		packed: int64(order.Uint32(head[18:])), size: int64(order.Uint32(head[22:])),
	}
	if flags&flagSizesAfter == 0 && entry.packed != math.MaxUint32 || strings.HasSuffix(entry.name, "/") && entry.method == zip.Store {
		return entry
	}
	if entry.method != zip.Deflate || entry.encrypted {
		return nil
	}
	// Only unpacking shows where it ends.
	packed, sum := io.NewSectionReader(file, entry.offset, file.Size()), crc32.NewIEEE()
	buffered := bufio.NewReader(packed)
	entry.size, _ = io.Copy(sum, io.LimitReader(flate.NewReader(buffered), MaxMemberSize+1))
	read, _ := packed.Seek(0, io.SeekCurrent)
	entry.packed, entry.checksum = read-int64(buffered.Buffered()), sum.Sum32()
	return entry
}
