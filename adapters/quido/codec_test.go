package quido

import (
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
)

func wire(text string) []byte {
	decoded, ok := driver.ParseHex(text)
	if !ok {
		panic(text)
	}
	return decoded
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestIdentity(t *testing.T) {
	for text, want := range map[string]identity{
		"Quido ETH 4/4; v0254.03.35; f66 97; t1":          {"Quido ETH 4/4", "0254.03.35", 4, 4, true, true, false}, // from a real board
		"Quido RS 100/3; v0001.01.02; f66 97; t0; s12\r":  {"Quido RS 100/3", "0001.01.02", 100, 3, false, true, false},
		"Quido USB 0/2;v0002.01.02;f66 97":                {"Quido USB 0/2", "0002.01.02", 0, 2, false, false, false},
		"\x00Quido\n RS 999/999\xFF; v1; f97; t2; taller": {"Quido RS 999/999", "1", 100, 32, true, true, false},
	} {
		got, err := decodeIdentity([]byte(text))
		if got != want || err != nil {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
	if _, err := decodeIdentity([]byte("TQS3; v0199.04.03; f66 97")); err == nil || !strings.Contains(err.Error(), "TQS3") {
		t.Errorf("a thermometer gave %v", err)
	}
}

func TestTheTimerNeverEndsEarly(t *testing.T) {
	const ms = time.Millisecond
	for length, want := range map[time.Duration]byte{0: 0, ms: 1, 500 * ms: 1, 501 * ms: 2, 10_000 * ms: 0x14, 127_500 * ms: 0xFF, 127_501 * ms: 0} {
		equal(t, length.String(), timerSteps(length), want)
	}
}

func TestTemperatureInCelsius(t *testing.T) {
	for _, c := range []struct {
		reading, unit string
		want          float64
	}{{"01 00 FA", "01 00", 25}, {"01 FF 9C", "01 00", -10}, {"01 02 C3", "01 01", 21.5}, {"01 FE 70", "01 01", -40}, {"01 0B 72", "01 02", 19.85}} {
		degrees, err := decodeTemperature(wire(c.reading))
		u, unitErr := decodeUnit(wire(c.unit))
		if got := u.toCelsius(degrees); got != c.want || err != nil || unitErr != nil {
			t.Errorf("%s in %s is %v: %v, %v", c.reading, u, got, err, unitErr)
		}
	}
	if _, err := decodeUnit(wire("01 03")); err == nil {
		t.Error("a fourth unit passed")
	}
}

func TestCountersOfEveryWidth(t *testing.T) {
	for data, want := range map[string][]uint64{
		"08 FF 01": {255, 1}, "10 00 0A 01 14": {10, 276}, "18 01 00 00": {65536}, "20 FF FF FF FF": {1<<32 - 1},
		"": nil, "10": nil, "10 00": nil, "00 00": nil, "0C 00": nil, "28 00 00 00 00 00": nil,
	} {
		if _, got, err := decodeCounters(wire(data)); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%s: got %v, %v", data, got, err)
		}
	}
}

func TestFramesInWords(t *testing.T) {
	for frame, want := range map[string]string{
		"20 81 02": "set out1 ON, out2 OFF", "23 14 83": "set out3 ON for 10s", "61 02 00 0F": "subtract 15 from counter2",
		"6A 41": "set counter1 on falling edges", "60 00": "read all counters", "60 82": "read counter2 (and clear)",
		"0D 80 01": "inputs changed, on: [1 16]", "0F 01": "a temperature limit, ignored",
	} {
		equal(t, frame, explain(spinel.Frame{Code: wire(frame)[0], Data: wire(frame)[1:]}), want)
	}
}

func FuzzDecoders(f *testing.F) {
	f.Add(byte(0xF3), []byte("Quido ETH 4/4; v0254.03.35; f66 97; t1"))
	for _, code := range vocabulary.Instructions {
		f.Add(code, wire("10 01 0A"))
	}
	f.Fuzz(func(t *testing.T, code byte, data []byte) {
		frame := spinel.Frame{Code: code, Data: data}
		for _, meaning := range []string{explain(frame), explainReply(frame, spinel.Frame{Data: data})} {
			if meaning == "" || !utf8.ValidString(meaning) || strings.ContainsAny(meaning, "\n\r\x1B") {
				t.Fatalf("the meaning is %q", meaning)
			}
		}
		if is, _ := decodeIdentity(data); is.inputs > maxInputs || is.outputs > maxOutputs || strings.ContainsAny(is.model, "\n\r") {
			t.Fatalf("the identity is %+v", is)
		}
	})
}
