package rom

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

var spellings = []string{
	"28:30:C7:45:92:15:02:29", "28.30C745921502", "28-02159245c730", "0x2902159245c73028",
	"28.30c745921502.29", "2830C74592150229", "2830C745921502", "/28.30C745921502/", "28-30-C7-45-92-15-02-29", "0X2902159245C73028",
}

func TestEverySpellingIsTheSameChip(t *testing.T) {
	for _, text := range spellings {
		id, err := Parse(text)
		if got := fmt.Sprint(id, " ", id.Sysfs(), " ", id.Slug(), " ", err); got != "28.30C745921502 28-02159245c730 28_30c745921502 <nil>" {
			t.Errorf("%s gives %s", text, got)
		}
	}
}

func TestAddressesOfOthersPassTheCRC(t *testing.T) {
	// The first three are in the iDo manual's table of sensors, and the others are what owserver gave as `address`.
	for _, text := range []string{"28:28:3D:A5:01:00:00:E2", "28:5D:E9:55:01:00:00:A1", "26:F9:C8:A6:00:00:00:39", "28000028D7000011", "28000028D70100D5"} {
		if _, err := Parse(text); err != nil {
			t.Error(err)
		}
	}
}

func TestAnyWrongDigitFailsTheCRC(t *testing.T) {
	for _, good := range []string{"28:30:C7:45:92:15:02:29", "0x2902159245C73028"} {
		for i := 2; i < len(good); i++ {
			for _, digit := range "0123456789ABCDEF" {
				text := good[:i] + string(digit) + good[i+1:]
				if _, err := Parse(text); text != good && good[i] != ':' && !errors.Is(err, ErrCRC) {
					t.Errorf("%s gives %v", text, err)
				}
			}
		}
	}
}

func TestWhatIsNoAddress(t *testing.T) {
	for _, text := range []string{"", "28", "28.30C74592150", "28.30C7459215022", "28.30C74592150G", "w1_bus_master1", "bus.0", "0x28"} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), "write it like") {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		id, err := Parse(text)
		if err != nil {
			return
		}
		for _, spelt := range []string{id.String(), id.Sysfs(), fmt.Sprintf("%s.%02X", id, CRC(id[:]))} {
			if again, err := Parse(spelt); again != id {
				t.Errorf("%q is %s, but that reads as %s, %v", text, spelt, again, err)
			}
		}
	})
}
