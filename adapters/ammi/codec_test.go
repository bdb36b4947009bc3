package ammi

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"iogateway/internal/driver"
)

func wire(t testing.TB, text string) frame {
	t.Helper()
	data, ok := driver.ParseHex(text)
	if !ok {
		t.Fatalf("%q is not hex", text)
	}
	return data
}

func TestRequestsByName(t *testing.T) {
	for _, c := range []struct {
		module      byte
		words, want string
	}{
		// The manual's own frames.
		{0, "all random", "03 01 C3 03"},
		{0, "bitmap 0x32E6", "04 01 C3 32 E6"},
		{0, "baud 19200", "04 01 90 00 C0"},
		{0, "baud", "02 01 90"},
		{0, "raw 01 0E", "03 01 01 0E"},
		// From its tables.
		{0, "baud 38400", "04 01 90 01 80"},
		{0, "outputs", "03 01 C3 F0"},
		{1, "outputs", "04 01 01 C3 F0"},
		{2, "on 15", "04 01 02 C1 0F"},
		{0, "off 0", "03 01 C0 00"},
		{0, "toggle 7", "03 01 C2 07"},
		{0, "pwm 10 duty 128", "04 01 DA 03 80"},
		{0, "pwm 0 period 200", "04 01 D0 02 C8"},
		{0, "adc 15", "03 01 AF 02"},
		{1, "encoder max 0x1234", "06 01 01 60 07 12 34"},
		{0, "encoder reset", "03 01 60 08"},
		{9, "echo on", "03 01 03 01"},
		{1, "ascii off", "03 01 01 00"},
		{0, "interrupts", "02 01 07"},
		{0, "translator off", "02 01 F0"},
		{0, "sequence set 03 01 C2 05", "06 01 40 03 01 C2 05"},
		{0, "sequence autorun", "02 01 48"},
	} {
		to := target{1, c.module}
		got, _, err := to.parse(strings.Fields(c.words))
		if err != nil || !bytes.Equal(got, wire(t, c.want)) {
			t.Errorf("%s gives % X (%v), want %s", c.words, []byte(got), err, c.want)
		}
		if back := to.explain(wire(t, c.want)); back != c.words {
			t.Errorf("%s is explained as %q, want %q", c.want, back, c.words)
		}
	}
}

func TestBadRequestsNameTheCure(t *testing.T) {
	for words, want := range map[string]string{
		"on 16":                                "0 to 15",
		"baud 115200":                          "38400",
		"echo maybe":                           "neither on nor off",
		"pwm 1 duty":                           "pwm CHANNEL duty BYTE",
		"outptus":                              "nearest is outputs",
		"sequence set 01 02 03 04 05 06 07 08": "1 to 8 bytes",
		"raw xyz":                              "not hex",
	} {
		if _, _, err := (target{address: 1}).parse(strings.Fields(words)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", words, err, want)
		}
	}
}

func TestReplies(t *testing.T) {
	for _, c := range []struct {
		module             byte
		query, reply, want string
	}{
		{0, "03 01 C3 F0", "04 01 C3 32 E6", "13030: outputs on: 1 2 5 6 7 9 12 13"},
		{2, "04 01 02 C3 F0", "05 01 02 C3 00 01", "1: outputs on: 0"},
		{0, "03 01 A1 02", "04 01 A1 03 FF", "1023: value 1023"},
		{0, "03 01 A1 02", "03 01 A1 02", "2: echo"},
		{0, "03 01 C3 F0", "03 01 C3 32", "no: raw C3 32"},
		{0, "03 01 C3 F0", "04 02 C3 32 E6", "no: from address 2"},
		{2, "04 01 02 C3 F0", "05 01 03 C3 00 01", "no: raw 03 C3 00 01"},
		{0, "03 01 C3 F0", "03 01 F9 02", "no: at address 1, the board reports error F9h: the rest of a frame came too late"},
		{2, "04 01 02 C3 F0", "03 01 02 FC", "no: at address 1, the board reports error FCh: it does not know the command"},
		{0, "02 01 90", "04 01 90 00 C0", "192: baud 19200"},
	} {
		to, query, reply := target{1, c.module}, wire(t, c.query), wire(t, c.reply)
		got := "no"
		if value, ok := to.value(query, reply); ok {
			got = fmt.Sprint(number(value))
		}
		if got += ": " + to.explainHeard(reply, []frame{query}); got != c.want {
			t.Errorf("%s after %s is %q, want %q", c.reply, c.query, got, c.want)
		}
	}
}

func FuzzFrames(f *testing.F) {
	f.Add([]byte{4, 1, 0xC3, 0x32, 0xE6, 2, 1, 0xFF}, byte(0))
	f.Add([]byte{5, 1, 1, 0xD0, 3, 0x80, '|'}, byte(1))
	f.Fuzz(func(t *testing.T, stream []byte, module byte) {
		to := target{1, module}
		for {
			got, remainder, _ := cut(stream)
			if !bytes.Equal(slices.Concat(got, remainder), stream) {
				t.Fatalf("% X became % X and % X", stream, []byte(got), remainder)
			}
			if stream = remainder; got == nil {
				isASCII(stream)
				return
			}
			if value, ok := to.value(to.pwm(0, report), got); ok {
				if n, ok := duty(value); ok && n > 255 {
					t.Errorf("% X is a duty of %d", []byte(got), n)
				}
			}
			if to.explain(got) == "" || to.explainHeard(got, nil) == "" {
				t.Errorf("% X has no explanation", []byte(got))
			}
		}
	})
}
