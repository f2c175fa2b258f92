package kermit_test

import (
	"testing"
	"time"

	"github.com/rst-seismic/rst/comms/kermit"
)

func TestListingLayouts(t *testing.T) {
	for line, want := range map[string]struct {
		name  string
		size  int64
		date  string
		isDir bool
	}{
		"P1019001 200    16384   7-18-88  12:31a":                {"P1019001.200", 16384, "1988-07-18 00:31", false},
		"P1019001 200    16384   7-08-88  12:31p":                {"P1019001.200", 16384, "1988-07-08 12:31", false},
		"STATUS            512   1-02-03   1:05p":                {"STATUS", 512, "2003-01-02 13:05", false},
		"E0002    001          1,206,000 03-04-2020 19:56":       {"E0002.001", 1206000, "2020-04-03 19:56", false},
		"LOGS           <DIR>            30-04-2020  9:56":       {"LOGS", 0, "2020-04-30 09:56", true},
		"-rw-r--r--       600  2020-04-03 09:56:40  two words":   {"two words", 600, "2020-04-03 09:56", false},
		"drwxr-xr-x      4096  2020-04-03 09:56:40  sub":         {"sub", 0, "2020-04-03 09:56", true},
		"lrwxrwxrwx         3  2020-04-03 09:56:40  here -> far": {"here", 3, "2020-04-03 09:56", false},
	} {
		text := " Directory of  C:\\DATA\r\n\r\n.            <DIR>      7-18-88  12:31a\r\n"
		if want.date > "2020" {
			text = " Directory of  C:\\DATA\r\n"
		}
		listing := kermit.ParseListing(text + line + "\r\n$KERMIT$ TMP        0   1-01-80  12:00a\r\n   3 File(s)   1024 bytes free\r\n")
		date, err := time.Parse("2006-01-02 15:04", want.date)
		must(t, err)
		if e := listing.Entries; listing.Dir != `C:\DATA` || len(e) != 1 || e[0].Name != want.name || e[0].Size != want.size ||
			e[0].IsDir != want.isDir || !e[0].Modified.Truncate(time.Minute).Equal(date) {
			t.Errorf("%q gave %+v", line, e)
		}
	}
}

func TestParseSpace(t *testing.T) {
	for reply, want := range map[string]int64{
		"  1,457,664 bytes available on drive A": 1457664,
		" Free space: unknown":                   0,
		"Filesystem 1K-blocks Used Available Use% Mounted on\n/dev/sda1 1000 600 400 60% /\n": 400 << 10,
	} {
		if got, ok := kermit.ParseSpace(reply); got != want || ok != (want > 0) {
			t.Errorf("%q gave %d, %v", reply, got, ok)
		}
	}
}

func FuzzParseListing(f *testing.F) {
	f.Add("E0001    001     6000  12-21-88   9:56a\n-rw-r--r-- 6 2020-04-03 09:56:40  a\n5 bytes free")
	f.Fuzz(func(t *testing.T, text string) {
		kermit.ParseSpace(text)
		for _, entry := range kermit.ParseListing(text).Entries {
			if entry.Size < 0 || entry.Name == ".." {
				t.Errorf("got %+v", entry)
			}
		}
	})
}
