package ido_test

import (
	"os"
	"strings"
	"testing"

	"iogateway/ido"
)

func TestTheManualNamesEverySymbol(t *testing.T) {
	page, err := os.ReadFile("../docs/reference/ido.md")
	if err != nil {
		t.Fatal(err)
	}
	text := strings.ReplaceAll(string(page), `\|`, "|")
	for _, s := range ido.Reference() {
		if !strings.Contains(text, "`"+s.Name+"`") && !strings.Contains(text, "`"+s.Name+"(") {
			t.Errorf("docs/reference/ido.md does not mention %s", s.Name)
		}
	}
}
