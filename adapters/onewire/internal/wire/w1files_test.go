package wire

import (
	"strconv"
	"strings"
	"testing"
)

func counters(verdicts ...string) (text string) {
	for _, verdict := range verdicts {
		text += strings.Repeat("00 ", 42) + verdict + "\n"
	}
	return text
}

func TestCounters(t *testing.T) {
	for text, want := range map[string]string{
		counters("crc=YES c=2", "crc=YES c=2", "crc=YES c=408798761", "crc=YES c=5"): "408798761",
		counters("crc=NO", "crc=NO", "crc=YES c=-1", "crc=NO"):                       "4294967295",
		counters("crc=YES c=2", "crc=YES c=2", "crc=NO", "crc=YES c=5"):              errCRC.Error(),
		"Connection error": ErrSilent.Error(),
	} {
		count, err := kernelFiles[0x1D]["counter.A"].decode(text)
		if err != nil {
			count = []byte(err.Error())
		}
		if string(count) != want {
			t.Errorf("got %s, want %s", count, want)
		}
	}
}

func FuzzKernelFiles(f *testing.F) {
	f.Add("50 05 4b 46 7f ff 0c 10 1c : crc=1c YES\n50 05 4b 46 7f ff 0c 10 1c t=85000\n")
	f.Add(counters("crc=NO", "crc=NO", "crc=YES c=-1", "crc=NO"))
	f.Add("-1280\n")
	f.Fuzz(func(t *testing.T, text string) {
		check := func(content []byte, err error) {
			if _, bad := strconv.ParseFloat(string(content), 64); (err == nil) != (bad == nil) {
				t.Errorf("%q gives %q with the error %v", text, content, err)
			}
		}
		s := decodeThermometer(text)
		check(s.celsius, s.err)
		if s.err == nil && (len(s.scratchpad) != 9 || !strings.Contains(text, "YES")) {
			t.Errorf("%q passes, with the scratchpad %x", text, s.scratchpad)
		}
		for _, files := range kernelFiles {
			for _, file := range files {
				check(file.decode(text))
			}
		}
	})
}
