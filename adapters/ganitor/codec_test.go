package ganitor

import (
	"strings"
	"testing"
	"time"

	"iogateway/adapters/internal/spinel"
)

func prague(t testing.TB) *time.Location {
	zone, err := time.LoadLocation("Europe/Prague")
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

func TestEvents(t *testing.T) {
	const stamp, when = "\x0C\x09\x0C\x1A\x06\x09", `"time":"2009-06-26T12:09:12+02:00","seq":0,"replayed":false}`
	for data, want := range map[string]string{
		"\x01\x00\x01": `{"event_type":"power","value":"ON",`, // the manual's example
		"\x02\x1E\x00": `{"event_type":"input","point":"in30","value":"OFF",`,
		"\x03\x10\x01": `{"event_type":"output","point":"out16","value":"ON",`,
		"\x04\xFF\x01": `{"event_type":"lock","point":"lock","value":"ON",`,
		"\x05\x02\x00": `{"event_type":"denied","point":"out2",`,
	} {
		event, err := decodeEvent([]byte(data+stamp), prague(t))
		if got := string(event.JSON()); err != nil || got != want+when {
			t.Errorf("% X: got %s, %v", data, got, err)
		}
	}
	for _, data := range []string{"\x00\x00\x00" + stamp, "\x06\x00\x00" + stamp, "\x02\x01\x01"} {
		if _, err := decodeEvent([]byte(data), time.UTC); err == nil {
			t.Errorf("% X passed for an event", data)
		}
	}
}

func TestAnImpossibleStampKeepsTheEvent(t *testing.T) {
	for _, stamp := range []string{"\x00\x00\x00\x00\x00\x00", "\x18\x00\x00\x01\x01\x1A", "\x01\x3C\x00\x01\x01\x1A", "\x01\x01\x01\x1E\x02\x1A", "\x01\x01\x01\x01\x0D\x1A", "\xFF\xFF\xFF\xFF\xFF\xFF"} {
		event, err := decodeEvent([]byte("\x02\x05\x01"+stamp), time.UTC)
		if err != nil || event.Point != "in5" || !event.Time.IsZero() || !strings.Contains(event.Note, "impossible") {
			t.Errorf("% X: got %+v, %v", stamp, event, err)
		}
	}
	// The manual's ranges start at 1, but midnight happens.
	if got := decodeStamp([]byte{0, 0, 0, 29, 2, 28}, time.UTC); !got.Equal(time.Date(2028, 2, 29, 0, 0, 0, 0, time.UTC)) {
		t.Errorf("midnight is %v", got)
	}
}

func TestTheManualsRepliesInWords(t *testing.T) {
	got := explainReply(spinel.Frame{Code: 0x30}, spinel.Frame{Data: []byte{0x00, 0x11}})
	if want := "outputs on: [1 5], lock OFF"; got != want {
		t.Errorf("got %q", got)
	}
	if got := explain(spinel.Frame{Code: 0x20, Data: []byte{0x82, 0x01, 0xFF, 0x7F}}); got != "set out2 ON, out1 OFF, lock ON, lock OFF" {
		t.Errorf("got %q", got)
	}
}

func FuzzExplain(f *testing.F) {
	f.Add(byte(0x0D), []byte("\x01\x00\x01\x0C\x09\x0C\x1A\x06\x09"))
	f.Fuzz(func(t *testing.T, code byte, data []byte) {
		frame := spinel.Frame{Code: code, Data: data}
		if explain(frame) == "" || explainReply(frame, spinel.Frame{Data: data}) == "" {
			t.Fatal("no meaning")
		}
	})
}
