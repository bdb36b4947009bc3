package spinel

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func wire(text string) []byte {
	decoded, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return decoded
}

// The frames printed in the Ganitor manual.
var manualFrames = []struct {
	wire  string
	frame Frame
}{
	{"2A 61 00 0E 31 01 0D 01 00 01 0C 09 0C 1A 06 09 DB 0D", Frame{0x31, 1, 0x0D, wire("01 00 01 0C 09 0C 1A 06 09")}},
	{"2A 61 00 06 01 02 20 82 C9 0D", Frame{1, 2, 0x20, wire("82")}},
	{"2A 61 00 05 01 02 00 6C 0D", Frame{1, 2, 0, wire("")}},
	{"2A 61 00 05 01 02 30 3C 0D", Frame{1, 2, 0x30, wire("")}},
	{"2A 61 00 07 01 02 00 00 11 59 0D", Frame{1, 2, 0, wire("00 11")}},
	{"2A 61 00 05 FE 02 31 3E 0D", Frame{0xFE, 2, 0x31, wire("")}},
	{"2A 61 00 09 31 02 00 00 00 00 00 38 0D", Frame{0x31, 2, 0, wire("00 00 00 00")}}, // printed with one 00 too few
	{"2A 61 00 05 FE 02 8A E5 0D", Frame{0xFE, 2, 0x8A, wire("")}},
	{"2A 61 00 05 31 02 00 3C 0D", Frame{0x31, 2, 0, wire("")}},
}

func TestTheManualsFrames(t *testing.T) {
	for _, c := range manualFrames {
		if got := c.frame.Bytes(); !bytes.Equal(got, wire(c.wire)) {
			t.Errorf("encoded % X, want %s", got, c.wire)
		}
		if got, garbage := decodeAll(wire(c.wire)); !reflect.DeepEqual(got, []Frame{c.frame}) || garbage != 0 {
			t.Errorf("%s decoded as %v with %d stray bytes", c.wire, got, garbage)
		}
	}
}

func TestBitmapCountsFromTheLastByte(t *testing.T) {
	for text, want := range map[string][]int{"11": {1, 5}, "80 01": {1, 16}, "20 00 01 00": {9, 30}, "00 00 00": {}} {
		b := Bitmap(wire(text))
		if got := b.Active(); !slices.Equal(got, want) {
			t.Errorf("%s has %v on, want %v", text, got, want)
		}
		if made := NewBitmap(len(b), func(n int) bool { return slices.Contains(want, n) }); !bytes.Equal(made, b) {
			t.Errorf("%v is % X, want %s", want, made, text)
		}
	}
	if _, ok := Bitmap(wire("FF")).Channel(9); ok {
		t.Error("one byte told of channel 9")
	}
}
