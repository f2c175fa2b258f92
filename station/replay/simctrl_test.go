package replay

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rst-seismic/rst/comms/rtp"
	"github.com/rst-seismic/rst/formats/mseed"
	"github.com/rst-seismic/rst/formats/reftek"
	"github.com/rst-seismic/rst/formats/trace"
)

func readNetwork(t *testing.T, f files) (*Network, error) {
	return ReadNetwork(filepath.Join(f.write(t), "simctrl.ini"))
}

func simctrl(t *testing.T, f files, limit time.Duration, answers ...string) (w *wire) {
	network, err := readNetwork(t, f)
	must(t, err)
	synctest.Test(t, func(t *testing.T) { w = play(t, network.run, limit, answers...) })
	return w
}

// oneUnit replays an event of three DT packets with the given keys.
func oneUnit(t *testing.T, keys string) files {
	_, data := event(t, 0x7961, 1, "2001-03-07T23:43:33Z", 3)
	return files{"simctrl.ini": "DAS = simref, unit.ini", "unit.ini": "File = a.dat\n" + keys, "a.dat": data}
}

func counting(n int) []int32 {
	samples := make([]int32, n)
	for i := range samples {
		samples[i] = int32(i)
	}
	return samples
}

func sampleFile(order binary.ByteOrder, n int) string {
	data, _ := binary.Append(nil, order, counting(n))
	return string(data)
}

func TestTheManualsNetwork(t *testing.T) {
	_, first := event(t, 0x7953, 1, "2000-07-15T06:03:02Z", 2)
	_, second := event(t, 0x7954, 1, "2000-07-15T06:03:12Z", 2)
	w := simctrl(t, files{
		"simctrl.ini": "# the network\nRTPD=192.0.2.75\nPARM = 1,-1,-0,3\nDAS = ./simref, 8021.ini,1\nDAS = simcon, 8022.ini\nDAS - simsim 8023.ini\n",
		"8021.ini":    "Unit = 8021\nDelay = 0\nStart = -1\nType = 0\nFile = 8021.dat\nFile = 8022.dat\n",
		"8022.ini":    "Unit = 8022\nDelay = 0\nStart =5\nChan = 1,0,40, css1.w\nChan = 1,1, 20, css2.w\n",
		"8023.ini":    "Unit = 8023\nChan = 2,0,100, unused\n",
		"8021.dat":    first, "8022.dat": second,
		"css1.w": sampleFile(binary.BigEndian, 700), "css2.w": sampleFile(binary.BigEndian, 300),
	}, 18500*time.Millisecond)
	must(t, w.err)
	if start, samples := w.samples(t, 0x8021, "stream 1 channel 1"); start != at("2001-10-09T06:03:02Z") || len(samples) != 1000 {
		t.Errorf("simref sent %d samples from %v", len(samples), start)
	}
	for channel, length := range map[string]int{"stream 1 channel 1": 700, "stream 1 channel 2": 300} {
		start, samples := w.samples(t, 0x8022, channel)
		if start != at("2001-10-09T11:57:20Z") || len(samples) < 2*length || !slices.Equal(samples, slices.Repeat(counting(length), 9)[:len(samples)]) {
			t.Errorf("simcon sent %d samples from %v on %s", len(samples), start, channel)
		}
	}
	if _, samples := w.samples(t, 0x8023, "stream 2 channel 1"); !slices.Equal(samples, counting(18*250)) {
		t.Errorf("simsim sent %d samples", len(samples))
	}
	w.wantLog(t, "RTPD=192.0.2.75:2543 NDAS=3", "Started simref(", "-->8021(simref) started Wed Oct 10 11:57:20 2001", "8021 open file",
		"8021 ORIG: Sat Jul 15 06:03:02 2000", "8021(0) Tue Oct  9 06:03:07 2001\n", "<--8022(simcon) stopped", "250 samples in format 32")
}

func TestPacing(t *testing.T) {
	for delay, want := range map[string]string{"0": "[0s 0s 5s 10s 10s]", "2": "[0s 2s 4s 6s 8s]", "-9": "[0s 0s 500ms 1s 1s]"} {
		if w := simctrl(t, oneUnit(t, "Type=1\nDelay="+delay), time.Hour); fmt.Sprint(w.after) != want {
			t.Errorf("Delay %s: sent after %v", delay, w.after)
		}
	}
}

func TestMisdatedPacketsAndGapsAreNotWaitedOut(t *testing.T) {
	f := oneUnit(t, "Type=1")
	_, later := event(t, 0x7961, 1, "2012-01-01", 1)
	f["a.dat"] = f["a.dat"][:2048] + later + f["a.dat"][2048:]
	if w := simctrl(t, f, time.Hour); len(w.packets) != 8 || w.after[7] > 10*time.Second {
		t.Errorf("sent after %v", w.after)
	}
}

func TestShifts(t *testing.T) {
	for start, first := range map[string]string{"0": "2001-03-07T23:43:33Z", "-1": "2001-10-09T23:43:33Z", "5": "2001-10-10T11:52:33Z"} {
		w := simctrl(t, oneUnit(t, "Unit=8021\nType=1\nStart="+start), time.Hour)
		_, want := event(t, 0x8021, 1, first, 3)
		for i, p := range w.packets {
			if string(p[:]) != want[i*reftek.PacketSize:][:reftek.PacketSize] {
				t.Errorf("Start %s: packet %d, dated %v, differs", start, i, w.time(i))
			}
		}
	}
}

func TestEveryType(t *testing.T) {
	for name, c := range map[string]struct {
		keys          string
		answers       []string
		passes, links int
	}{
		"0 loops":                   {"Type=0", nil, 3, 1},
		"2 reopens":                 {"Type=2", nil, 3, 3},
		"3 restarts":                {"Type=3", nil, 3, 3},
		"1 ends with nobody to ask": {"Type=1", nil, 1, 1},
		"1 asks":                    {"Type=1", []string{"Yes", "n"}, 2, 2},
	} {
		w := simctrl(t, oneUnit(t, c.keys), 32500*time.Millisecond, c.answers...)
		passes := len(slices.DeleteFunc(w.packets, func(p *reftek.Packet) bool { return p.Type() != reftek.EH }))
		if w.err != nil || passes != c.passes || len(w.links) != c.links || w.links[0].Unit != 0x7961 {
			t.Errorf("%s: %d passes on %d links, %v", name, passes, len(w.links), w.err)
		}
	}
}

func TestGeneratedUnitsEndAndRestart(t *testing.T) {
	f := files{"simctrl.ini": "PARM=-9,0,3,0\nDAS=simsim,u.ini,1", "u.ini": "Unit=1\nType=0\nDelay=-9\nChan=1,0,100\nLength=7300"}
	w := simctrl(t, f, time.Hour)
	w.wantLog(t, "<--0001(simsim) ended")
	if _, samples := w.samples(t, 1, "stream 1 channel 1"); !slices.Equal(samples, counting(730000)) || w.packets[len(w.packets)-1].Event() != 3 {
		t.Errorf("simsim sent %d samples", len(samples))
	}
	f["simctrl.ini"], f["u.ini"] = "PARM=-9,0,3,0\nDAS=simcon,u.ini", "Unit=1\nByteOrder=Little\nChan=1,0,100,w"
	f["w"] = sampleFile(binary.LittleEndian, 600) + "x"
	w = simctrl(t, f, 1150*time.Millisecond)
	w.wantLog(t, "byte 2400: the last sample is incomplete")
	if _, samples := w.samples(t, 1, "stream 1 channel 1"); !slices.Equal(samples, slices.Repeat(counting(600), 2)) || !errors.Is(w.err, ErrDamaged) {
		t.Errorf("simcon sent %d samples; %v", len(samples), w.err)
	}
}

func miniSEED(t *testing.T, channel string, hz int64, n int) string {
	var data bytes.Buffer
	packer, err := mseed.NewPacker(mseed.PackOptions{}, func(r mseed.Record) error {
		data.Write(r.Data)
		return nil
	})
	must(t, err)
	described := &trace.Channel{ID: trace.ID{Network: "XX", Station: "HILL", Channel: channel}, Rate: trace.NewRate(hz, 1)}
	must(t, packer.Write(&trace.Block{Channel: described, Start: at("2020-01-01"), Samples: trace.Samples{Ints: counting(n)}}))
	must(t, packer.Flush())
	return data.String()
}

func TestOtherFormatsAreMergedByTime(t *testing.T) {
	w := simctrl(t, files{
		"simctrl.ini": "DAS=simref,u.ini", "u.ini": "Unit=8021\nType=1\nFile=data",
		"data/z": miniSEED(t, "BHZ", 40, 4801), "data/n": miniSEED(t, "BHN", 40, 4800), "data/l": miniSEED(t, "LHZ", 1, 120),
		"data/notes": "not a recording",
	}, time.Hour)
	must(t, w.err)
	for channel, n := range map[string]int{"stream 1 channel 1": 4801, "stream 1 channel 2": 4800, "stream 2 channel 1": 120} {
		if start, samples := w.samples(t, 0x8021, channel); start != at("2020-01-01") || !slices.Equal(samples, counting(n)) {
			t.Errorf("%s: %d samples from %v", channel, len(samples), start)
		}
	}
	if took := w.after[len(w.after)-1]; took != 118750*time.Millisecond {
		t.Errorf("two minutes took %v", took)
	}
}

func TestDamageIsReportedOnceAndTheRestSent(t *testing.T) {
	f := oneUnit(t, "Type=0")
	f["a.dat"] = f["a.dat"][:2048] + "noise" + f["a.dat"][2048:]
	w := simctrl(t, f, 26*time.Second)
	if !errors.Is(w.err, ErrDamaged) || len(w.packets) != 10 || strings.Count(w.log.String(), "a.dat: byte 2048") != 1 {
		t.Errorf("%d packets, %v:\n%s", len(w.packets), w.err, w.log.String())
	}
	f["a.dat"] = "a shopping list"
	if w := simctrl(t, f, time.Hour); w.err == nil || !strings.Contains(w.err.Error(), "a.dat: not a recording") {
		t.Error(w.err)
	}
}

func TestUnitsAnswerStatusRequests(t *testing.T) {
	answer := simctrl(t, oneUnit(t, "Type=1"), time.Hour).links[0].Answer
	var status rtp.Status
	for _, request := range rtp.StatusRequests(0) {
		status.Update(answer(request))
	}
	if status.Unit != 0x7961 || status.InputVolts == "" || status.Events != "1" || status.Disks[0].Free == "" || status.Lock != "L" {
		t.Errorf("%+v", status)
	}
}
