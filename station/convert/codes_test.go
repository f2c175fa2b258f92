package convert

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rst-seismic/rst/formats/reftek"
	"github.com/rst-seismic/rst/formats/trace"
)

func TestCodes(t *testing.T) {
	rule := func(text string) []Rule {
		parsed, err := ParseRule(text)
		must(t, err)
		return []Rule{parsed}
	}
	for _, c := range []struct {
		ids   string
		codes Codes
		want  string
	}{
		{"XX.A.01.HH1 XX.A.01.HH2", Codes{Network: "gr", Station: "BFO", Location: "--", Channel: "E??", Components: "zn"}, "[GR.BFO..EHZ GR.BFO..EHN]"},
		{"XX.A.01.HH1 XX.A.01.HH2", Codes{Network: "GR", Rules: rule("A.hh2 = *.WET.10.??E")}, "[GR.A.01.HH1 GR.WET.10.HHE]"},
		{"XX.A.01.HH1", Codes{Rules: rule("B.*=*.C.*.*")}, "the rule for *.B.*.* matched no channel"},
		{".a/b..Q ...", Codes{}, "[XX.AB..HHQ XX.STA..HH1]"},
		{"XX.STATION1..HHZ XX.STATION2..HHZ", Codes{}, "[XX.STATI..HHZ XX.STATI.90.HHZ]"},
		{"XX.A.01.HH1 XX.A.01.HH2", Codes{Channel: "HHZ"}, "XX.A.01.HH1 and XX.A.01.HH2 would both be written as XX.A.01.HHZ"},
		{"XX.A.01.HH1", Codes{Station: "TOOLONG"}, "longer than mseed allows, which is 5"},
		{"XX.A.01.HH1", Codes{Network: "=1"}, "not letters and digits"},
		{"XX.A.01.HH1", Codes{Channel: "Z"}, "not three letters"},
	} {
		var blocks []*trace.Block
		for id := range strings.FieldsSeq(c.ids) {
			blocks = append(blocks, newBlock(id, 0, 1))
		}
		result, err := Run(t.Context(), []string{saveMiniSEED(t, blocks...)}, Options{To: MiniSEED, Out: filepath.Join(t.TempDir(), "out"), Codes: c.codes})
		wantText(t, fmt.Sprint(result.Channels, result.Notes, err), c.want)
	}
}

func TestTwoUnitsWithOneStationNameStayApart(t *testing.T) {
	block := newBlock("XX.STA.01.HH1", at("2020-01-01"), 10)
	for _, to := range readable {
		out, result := into(t, Options{To: to}, saveRT130(t, 0x9001, reftek.FormatC2, block), saveRT130(t, 0x9002, reftek.FormatC2, block))
		wantText(t, load(t, out), ".STA.90.HH1")
		wantText(t, result.Notes, "taken by XX.STA.01.HH1 (RT130 9001 stream 1 channel 1)")
	}
}

func TestChannelLimit(t *testing.T) {
	n := namer{limits: seedLimits, notes: new(notes)}
	for i := range MaxChannels + 1 {
		_, err := n.output(&trace.Channel{ID: trace.ID{Network: "XX", Station: fmt.Sprint(i), Channel: "HHZ"}})
		if (err != nil) != (i == MaxChannels) {
			t.Fatalf("channel %d: %v", i+1, err)
		}
	}
}

func TestMappingFiles(t *testing.T) {
	const rules = "[{*.9EEF.*.HH1 GR.BFO..HHZ}]"
	for text, want := range map[string]string{
		"9EEF.HH1 GR.BFO..HHZ": rules,
		"\ufeffVersion 1\r\n# ids\r\n\r\n\t9EEF.HH1\t=\tgr.bfo..hhz # vertical\r\n\x1a": rules,
		"\"9EEF.HH1\";\"GR.BFO..HHZ\"\n;\n":                                             rules,
		"":                                                                              "has no rules",
		"version 2\n":                                                                   `version "2"`,
		"\nHH1 BFO\n":                                                                   `line 2: "BFO" is not a channel id`,
		"HH[ GR.BFO..HHZ":                                                               "not a channel pattern",
		strings.Repeat("#", MaxMapSize+1):                                               "larger than",
	} {
		got, err := LoadMap(save(t, []byte(text)))
		wantText(t, fmt.Sprint(got, err), want)
	}
}

func FuzzRule(f *testing.F) {
	f.Add("A.HH?=*.B.--.??Z", "XX.A.01.HH1")
	f.Fuzz(func(t *testing.T, text, id string) {
		rule, _ := ParseRule(text)
		read, _ := trace.ParseID(id)
		renamed, _ := Codes{Components: "ZNE", Rules: []Rule{rule}}.apply(read)
		fitted := seedLimits.fit(renamed, trace.NewRate(1, 1))
		if err := (Codes{Rules: []Rule{{To: fitted}}}).check(seedLimits, MiniSEED); err != nil {
			t.Error(err)
		}
	})
}
