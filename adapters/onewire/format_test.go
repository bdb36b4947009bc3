package onewire

import (
	"strings"
	"testing"
	"unicode/utf8"

	"iogateway/internal/hub"
)

func TestDecode(t *testing.T) {
	for _, test := range []struct {
		format        format
		content, want string
	}{
		{floatFormat, "       1E-05", "0.00001"}, {floatFormat, "     -10.125", "-10.125"}, {floatFormat, "          -0", "0"},
		{floatFormat, "         NAN", "None"}, {floatFormat, "         INF", "None"}, {floatFormat, "            ", "None"},
		{intFormat, "  4294967295", "4294967295"}, {intFormat, "         4.1", "None"},
		{boolFormat, "1", "ON"}, {boolFormat, "0", "OFF"}, {boolFormat, "1,0", "None"}, {boolFormat, "", "None"},
		{channelFormat, "          39", "ON"}, {channelFormat, "          35", "OFF"}, {channelFormat, "         260", "None"},
		{textFormat, "DS18B20\x00", "DS18B20"}, {textFormat, "1,0,1", "1,0,1"}, {textFormat, "a\xff", "a\uFFFD"},
	} {
		value, err := feed{format: test.format, bit: 4}.decode([]byte(test.content))
		equal(t, test.content, value.String(), test.want)
		equal(t, test.content+" fails", err != nil, test.want == "None")
	}
	for content, want := range map[string]uint64{"           0": 0, "          39": 39, "0,0": 0, "1,0,1,0,1,0,1,0": 0x55} {
		bits, err := decodeFlags([]byte(content))
		equal(t, content, bits == want && err == nil, true)
	}
}

func FuzzDecode(f *testing.F) {
	for _, content := range []string{"       1E-05", "1,0,1", "P\x05KF\x7f\xff\x0c\x10\x1c", "/uncached/28-02159245c730/temperature"} {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		for _, format := range []format{boolFormat, intFormat, floatFormat, textFormat, channelFormat} {
			value, err := feed{format: format, bit: 1}.decode(content)
			if err == nil && value.Kind() != format.kind() || err != nil && value != (hub.Value{}) || !utf8.ValidString(value.String()) {
				t.Errorf("%q as %s gives %q, %v", content, format, value, err)
			}
		}
		if bits, err := decodeFlags(content); bits != 0 && (err != nil || !strings.ContainsAny(string(content), "123456789")) {
			t.Errorf("%q gives the flags %b, %v", content, bits, err)
		}
		if new(thermometer).confirm(0x28, 85, content) == nil && (content[1] != 0x05 || content[6] == powerOnRemainder) {
			t.Errorf("%x passes for 85 °C", content)
		}
		if src, err := parsePath(string(content)); err == nil && strings.ContainsRune(src.path, 0) {
			t.Errorf("the path %q would end early", src.path)
		}
	})
}
