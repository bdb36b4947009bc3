package modbus

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"iogateway/internal/driver"
)

func hexBytes(text string) []byte {
	data, _ := driver.ParseHex(text)
	return data
}

func expectBytes(t *testing.T, got []byte, want string) {
	t.Helper()
	if fmt.Sprintf("% X", got) != want {
		t.Errorf("got % X, want %s", got, want)
	}
}

// The first three are frames of Waveshare's boards.
func TestRequestsAndReplies(t *testing.T) {
	for _, c := range []struct {
		framing                        framing
		typed, request, reply, meaning string
	}{
		{rtuFraming, "05 0200 0007", "01 05 02 00 00 07 8D B0", "01 05 02 00 00 07 8D B0", "acknowledged"},
		{rtuFraming, "write coil 11 on", "01 05 00 0B FF 00 FD F8", "01 05 00 0B FF 00 FD F8", "acknowledged"},
		{rtuFraming, "read coil 0 32", "01 01 00 00 00 20 3D D2", "01 01 04 00 00 08 00 FC 11", "coil 0-31:" + strings.Repeat(" 0", 19) + " 1" + strings.Repeat(" 0", 12)},
		{rtuFraming, "read holding 0", "01 03 00 00 00 01 84 0A", "01 83 02 C0 F1", "exception 02, illegal data address: the unit has no such address"},
		{rtuFraming, "42", "01 42 80 11", "01 42 80 11", "acknowledged"},
		{tcpFraming, "read holding 0x6B 3", "00 07 00 00 00 06 01 03 00 6B 00 03", "00 07 00 00 00 09 01 03 06 02 2B 00 00 00 64", "holding 107-109: 555 0 100"},
		{tcpFraming, "read discrete 0xC4 10", "00 07 00 00 00 06 01 02 00 C4 00 0A", "00 07 00 00 00 05 01 02 02 AC 03", "discrete 196-205: 0 0 1 1 0 1 0 1 1 1"},
		{tcpFraming, "write holding 1 3", "00 07 00 00 00 06 01 06 00 01 00 03", "00 07 00 00 00 06 01 06 00 01 00 03", "acknowledged"},
		{tcpFraming, "write coil 0x13 1 0 1 1 0 0 1 1 1 0", "00 07 00 00 00 09 01 0F 00 13 00 0A 02 CD 01", "00 07 00 00 00 06 01 0F 00 13 00 0A", "acknowledged"},
		{tcpFraming, "write holding 1 10 0x0102", "00 07 00 00 00 0B 01 10 00 01 00 02 04 00 0A 01 02", "00 07 00 00 00 06 01 10 00 01 00 02", "acknowledged"},
	} {
		p, err := parseRequest(strings.Fields(c.typed))
		if err != nil {
			t.Fatal(err)
		}
		r, frame := request{unit: 1, pdu: p, transaction: 7}, hexBytes(c.reply)
		expectBytes(t, c.framing.encode(r), c.request)
		if reply, length, _ := c.framing.decode(append(frame, 0xFF), r); length != len(frame) || explainReply(r, reply) != c.meaning {
			t.Errorf("%s gave % X, of length %d", c.typed, reply, length)
		}
		for cut := 1; cut < len(frame); cut++ {
			if reply, _, partial := c.framing.decode(frame[:cut], r); reply != nil || !partial {
				t.Errorf("%s: the first %d bytes gave % X, partial %t", c.typed, cut, reply, partial)
			}
		}
		r.unit, r.transaction = 2, 8
		if reply, _, partial := c.framing.decode(frame, r); reply != nil || partial {
			t.Errorf("%s: the reply fits another request", c.typed)
		}
	}
}

// The bytes are from Python's struct module.
func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		typeName, highFirst, lowFirst string
		n                             float64
	}{
		{"uint16", "FF 33", "FF 33", 65331},
		{"int16", "FF 33", "FF 33", -205},
		{"float16", "4D 60", "4D 60", 21.5},
		{"float16", "AE 66", "AE 66", -0.1},
		{"float16", "7B FF", "7B FF", 65504},
		{"float16", "00 01", "00 01", 6e-8},
		{"float16", "00 00", "00 00", 0},
		{"uint32", "80 01 00 02", "00 02 80 01", 2147549186},
		{"int32", "FF FE 1D C0", "1D C0 FF FE", -123456},
		{"float32", "43 66 19 9A", "19 9A 43 66", 230.1},
		{"uint64", "00 01 00 02 00 03 00 04", "00 04 00 03 00 02 00 01", 281483566841860},
		{"int64", "FF FF FF FF FF FF FF FE", "FF FE FF FF FF FF FF FF", -2},
		{"float64", "40 09 21 FB 54 44 2D 18", "2D 18 54 44 21 FB 40 09", math.Pi},
	} {
		f := formatNamed(c.typeName)
		for _, wire := range []string{c.highFirst, c.lowFirst} {
			if got := f.decode(f.join(hexBytes(wire))); got != c.n {
				t.Errorf("%s %s gave %v, want %v", c.typeName, wire, got, c.n)
			}
			expectBytes(t, f.split(f.encode(c.n)), wire)
			f.lowFirst = true
		}
	}
}

func FuzzNoReplyCrashesTheLine(f *testing.F) {
	f.Add(hexBytes("01 03 02 00 01 79 84"), hexBytes("03 0000 0001"), true)
	f.Add(hexBytes("00 01 00 00 00 02 01 83"), hexBytes("0F 0000 0009 02 FF"), false)
	f.Fuzz(func(t *testing.T, data, asked []byte, isRTU bool) {
		if len(asked) == 0 || asked[0]&exceptionFlag != 0 {
			return
		}
		var out bytes.Buffer
		l := &line{framing: tcpFraming, open: &unanswered{}, observer: printer{&out}, buffer: data}
		if isRTU {
			l.framing = rtuFraming
		}
		l.current.sent = l.open.add(request{unit: 1, pdu: asked}, 0)
		explainRequest(l.current.request)
		if l.parse(); len(l.buffer) > 6+255 {
			t.Errorf("%d bytes stay in the buffer", len(l.buffer))
		}
	})
}
