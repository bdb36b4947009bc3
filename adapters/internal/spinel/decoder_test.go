package spinel

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func decodeAll(chunks ...[]byte) (frames []Frame, garbage int) {
	var d Decoder
	for _, chunk := range chunks {
		d.Feed(chunk)
		for {
			frame, skipped, ok := d.Next()
			if garbage += len(skipped); !ok {
				break
			}
			frames = append(frames, frame)
		}
	}
	return frames, garbage
}

func TestGoodFramesSurviveWhatComesBefore(t *testing.T) {
	good := Frame{0x31, 0x2A, 0x0D, wire("2A 61 0D 0D 2A 61 00 05 0D")}
	for name, before := range map[string]string{
		"nothing":                    "",
		"noise":                      "00 FF 0D 2A 2A",
		"a huge length":              "2A 61 FF FF",
		"a length that could be":     "2A 61 01 00",
		"a length that ends on a CR": "2A 61 00 12",
		"a length too short":         "2A 61 00 01 0D",
		"a bad sum":                  "2A 61 00 05 01 02 00 6D 0D",
		"half a frame":               "2A 61 00 0E 31 01 0D 02",
		"the manual's short reply":   "2A 61 00 09 31 02 00 00 00 00 38 0D",
	} {
		stream := slices.Concat(wire(before), good.Bytes(), good.Bytes())
		for size := 1; size <= len(stream); size++ {
			frames, garbage := decodeAll(slices.Collect(slices.Chunk(stream, size))...)
			if !reflect.DeepEqual(frames, []Frame{good, good}) || garbage != len(wire(before)) {
				t.Fatalf("after %s, in chunks of %d: got %v and %d stray bytes", name, size, frames, garbage)
			}
		}
	}
}

func TestNoiseDoesNotPileUp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := [][]byte{wire("2A 61 03 FF"), wire("2A"), wire("0D"), wire("2A 61"), wire("55 AA")}
	var d Decoder
	for range 20_000 {
		d.Feed(pieces[random.IntN(len(pieces))])
		for _, _, ok := d.Next(); ok; _, _, ok = d.Next() {
			continue
		}
		if len(d.buffer) > headerSize+maxLength {
			t.Fatalf("%d bytes wait", len(d.buffer))
		}
	}
}

func FuzzDecoder(f *testing.F) {
	for _, c := range manualFrames {
		f.Add(wire(c.wire), uint8(3))
	}
	f.Fuzz(func(t *testing.T, stream []byte, chunk uint8) {
		whole, _ := decodeAll(stream)
		split, _ := decodeAll(slices.Collect(slices.Chunk(stream, int(chunk)+1))...)
		if !reflect.DeepEqual(whole, split) {
			t.Fatalf("whole %v, split %v", whole, split)
		}
		for _, frame := range whole {
			if !bytes.Contains(stream, frame.Bytes()) {
				t.Fatalf("made up %v", frame)
			}
		}
	})
}
