package ownet

import (
	"bytes"
	"encoding/hex"
	"errors"
	"strings"
	"testing"
)

func unhex(text string) []byte {
	frame, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return frame
}

// These frames were exchanged with owserver 3.2p4.
var (
	requests = map[string]Request{
		"00000000 00000010 00000007 00000004 00002000 00000000 2f756e6361636865642f616c61726d00": {
			Op: List, Flags: Persistent, Path: "/uncached/alarm"},
		"00000000 0000001b 00000003 00000004 00000001 00000000 2f73696d756c74616e656f75732f74656d70657261747572650031": {
			Op: Write, Flags: Persistent, Path: "/simultaneous/temperature", Data: []byte("1")},
		"00000000 00000025 00000002 00000004 00002000 00000000 2f756e6361636865642f32382e3030303032384437303130302f6c617465737474656d7000": {
			Op: Read, Flags: Persistent, Path: "/uncached/28.000028D70100/latesttemp"},
	}
	replies = map[string]string{
		"00000000 0000000c 0000000c 00000004 0000000c 00000000 202020202020202020342e31": `"4.1"`,
		"00000000 00000000 00000000 00000004 00000001 00000000":                          "done",
		"00000000 00000000 ffffffff 00000004 00000000 00000000":                          NotFound.Error(),
		"00000000 ffffffff 00000000 00000000 00000000 00000000":                          "still at work",
	}
)

func TestRequests(t *testing.T) {
	for text, request := range requests {
		frame := unhex(text)
		if got := request.Bytes(); !bytes.Equal(got, frame) {
			t.Errorf("%s is %x", request, got)
		}
		if got, used, err := DecodeRequest(frame); got.String() != request.String() || used != len(frame) || err != nil {
			t.Errorf("%s reads as %s, %d, %v", request, got, used, err)
		}
	}
}

func TestRepliesInPieces(t *testing.T) {
	for text, want := range replies {
		frame := unhex(text)
		for n := range frame {
			if _, used, err := DecodeReply(frame[:n]); used != 0 || err != nil {
				t.Errorf("%d bytes of %s give %d, %v", n, want, used, err)
			}
		}
		if got, used, err := DecodeReply(append(frame, 0, 0)); got.String() != want || used != len(frame) || err != nil {
			t.Errorf("%s reads as %s, %d, %v", want, got, used, err)
		}
	}
}

func TestWhatIsNoReply(t *testing.T) {
	for _, stream := range [][]byte{
		[]byte("HTTP/1.1 400 Bad Request\r\n\r\n"),
		unhex("00000000 7fffffff 00000000 00000000 00000000 00000000"),
		unhex("00000000 fffffffe 00000000 00000000 00000000 00000000"),
	} {
		if _, _, err := DecodeReply(stream); !errors.Is(err, ErrGarbled) {
			t.Errorf("%q gives %v", stream, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for text := range requests {
		f.Add(unhex(text))
	}
	for text := range replies {
		f.Add(unhex(text))
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		reply, used, err := DecodeReply(stream)
		if used > len(stream) || err != nil && used != 0 {
			t.Fatalf("used %d of %d bytes, with %v", used, len(stream), err)
		}
		if again, _, _ := DecodeReply(reply.Bytes()); again.String() != reply.String() {
			t.Errorf("%s comes back as %s", reply, again)
		}
		request, _, _ := DecodeRequest(stream)
		if again, _, _ := DecodeRequest(request.Bytes()); again.String() != request.String() {
			t.Errorf("%s comes back as %s", request, again)
		}
	})
}
