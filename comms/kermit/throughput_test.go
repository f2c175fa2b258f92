//go:build unix

package kermit_test

import (
	"bytes"
	"encoding/hex"
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/rst-seismic/rst/comms/kermit"
)

type benchLine struct {
	name       string
	baud, size int
	delay      time.Duration
	errorRate  string
	tuning     []string // the best settings known for C-Kermit, for both ends
}

func benchLines() []benchLine {
	streaming := []string{
		"set reliable on", "set clearchannel on", "set streaming on", "set prefixing none", "set receive packet-length 9000",
	}
	return []benchLine{
		{"clean", 115200, 140_000, 0, "0", streaming},
		{"delayed", 9600, 10_000, 300 * time.Millisecond, "0", append(streaming, "set transfer slow-start off")},
		{"errors1e-4", 38400, 36_000, 0, "1e-4", []string{
			"set control unprefixed all", "set control prefixed 0 1 13 129 141", "set window 8", "set retry 50",
			"set send packet-length 500", "set receive packet-length 500", "set transfer slow-start off",
		}},
		{"errors1e-3", 38400, 24_000, 0, "1e-3", []string{"set window 8", "set receive packet-length 90", "set retry 50"}},
	}
}

// BenchmarkThroughput sends random bytes to C-Kermit in real time, and reports
// the share of the line's rate that they took up: the median of three seeds on
// a noisy line. A run that does not end in an identical file counts as zero.
func BenchmarkThroughput(b *testing.B) {
	for _, line := range benchLines() {
		for _, sender := range []string{"rst", "ckermit", "ckermit-tuned"} {
			b.Run(line.name+"/"+sender, func(b *testing.B) {
				var shares []float64
				for b.Loop() {
					shares = append(shares, line.share(b, sender, 1))
					if line.errorRate != "0" {
						shares = append(shares, line.share(b, sender, 2), line.share(b, sender, 3))
					}
				}
				slices.Sort(shares)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(shares[len(shares)/2], "%line")
				b.ReportMetric(shares[0], "%worst")
				b.ReportMetric(shares[len(shares)-1], "%best")
			})
		}
	}
}

func (l benchLine) share(b *testing.B, sender string, seed int) float64 {
	r := newRig(b, "--baud", strconv.Itoa(l.baud), "--byte-error-rate", l.errorRate,
		"--delay-ms", strconv.Itoa(int(l.delay.Milliseconds())), "--seed", strconv.Itoa(seed))
	defer r.stop()
	data := randomBytes(uint64(seed), l.size)
	sources := files{"random.dat": data}.writeTo(b, r.near.dir)
	var tuning []string
	if sender == "ckermit-tuned" {
		tuning = slices.Clip(l.tuning)
	}
	receiver := r.cKermit(r.far, append(tuning, "receive")...)
	var err error
	if sender == "rst" {
		_, err = r.session(kermit.Options{}).Send(r.ctx, sources...)
	} else {
		err = r.cKermit(r.near, append(tuning, "send /binary random.dat")...).wait()
	}
	if err == nil {
		err = receiver.wait()
	}
	if err != nil || !bytes.Equal(contents(b, os.DirFS(r.far.dir))["random.dat"], data) {
		b.Logf("seed %d brought no identical file (error: %v)", seed, err)
		return 0
	}
	// The log has the times at which bytes set out, so the last ACK's trip is added.
	seconds := firstSendInitToLastAck(b, r.entries()) + l.delay.Seconds()
	return 100 * float64(l.size) / seconds / float64(l.baud/10)
}

func firstSendInitToLastAck(b *testing.B, log []logEntry) float64 {
	sendInit := regexp.MustCompile("\x01. S")
	var sent []byte
	var first, last float64
	for _, entry := range log {
		switch {
		case entry.Dir == "b_to_a":
			last = entry.T
		case !sendInit.Match(sent):
			data, err := hex.DecodeString(entry.Hex)
			must(b, err)
			sent, first = append(sent, data...), entry.T
		}
	}
	return last - first
}
