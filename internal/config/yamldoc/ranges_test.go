package yamldoc

import (
	"fmt"
	"strings"
	"testing"
)

func TestParseRanges(t *testing.T) {
	for text, want := range map[string]string{
		"3, 0x31-33h,3": "[3 49 50 51]",
		"5-2":           "write 2-5",
		"1-300":         "from 0 to 255",
		"":              "does not fit",
	} {
		if got := fmt.Sprint(ParseRanges(text, 0, 255)); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
